import type { Decoded, DecodedTlv } from '@belay/forensics';
import { printable } from './terminal';
import { fieldsText } from './view-text';

const isTlvList = (value: unknown): value is DecodedTlv[] =>
  Array.isArray(value) && value.length > 0 && value.every((each) => each?.fields !== undefined);

function tlvText({ name, unknownBit, forwardBit, fields, error }: DecodedTlv, indent: string): string[] {
  const bits = `${unknownBit ? 'U' : ''}${forwardBit ? 'F' : ''}`;
  const entries = Object.entries(fields);
  const plain = fieldsText(Object.fromEntries(entries.filter(([, value]) => !isTlvList(value))));
  return [
    `${indent}${name}${bits && ` [${bits}]`}: ${plain}${error === undefined ? '' : ' (malformed)'}`,
    ...entries.flatMap(([, value]) => (isTlvList(value) ? value.flatMap((tlv) => tlvText(tlv, `${indent}  `)) : [])),
  ];
}

/** A heading, then the message's fields, then a line for each TLV. */
export function messageText(heading: string, { protocol, type, fields, tlvs = [], error, cut }: Decoded): string[] {
  return [
    `${heading}  ${protocol.toUpperCase()} ${type}`,
    ...(Object.keys(fields).length > 0 ? [`  ${fieldsText(fields)}`] : []),
    ...tlvs.flatMap((tlv) => tlvText(tlv, '  ')),
    ...(cut ? ['  Not decoded: it was cut by the snap length. Capture with a larger one.'] : []),
    ...(error === undefined ? [] : [`  Malformed: ${error}`]),
  ].map(printable);
}
