import { checkInteger, checkObject, encode, inField, ipv4, Malformed } from '@belay/wire';
import {
  decodePdu,
  encodePdus,
  firstUnknown,
  MessageType,
  parseMessage,
  required,
  type LdpIdentifier,
} from './messages';
import { CommonHelloParameters, ConfigurationSequenceNumber, Ipv4TransportAddress, KNOWN_TLV_CODES } from './tlvs';

/** RFC 5036, 3.5.2. */
export interface Hello extends LdpIdentifier {
  holdTimeS: number;
  targeted: boolean;
  transportAddress?: string;
  sequence?: number;
}

export function encodeHello(hello: Hello, id: number): Uint8Array {
  const { holdTimeS, targeted, transportAddress, sequence } = checkObject(hello);
  checkInteger(id, 0xffff_ffff, 'id');
  // Its TLV has another name for it.
  if (transportAddress !== undefined) inField('transportAddress', () => encode(ipv4, transportAddress));
  const tlvs = [CommonHelloParameters.of({ holdTimeS, targeted, requestTargeted: targeted, gtsm: false })];
  if (transportAddress !== undefined) tlvs.push(Ipv4TransportAddress.of({ address: transportAddress }));
  if (sequence !== undefined) tlvs.push(ConfigurationSequenceNumber.of({ sequence }));
  return encodePdus(hello, [{ type: MessageType.Hello, id, tlvs }]);
}

export function decodeHello(bytes: Uint8Array): Hello {
  const { sender, messages } = decodePdu(bytes);
  const message = messages.find(({ type }) => type === MessageType.Hello);
  if (!message) throw new Malformed('value', 'a datagram holds no Hello');
  const { tlvs } = parseMessage(message);
  if (firstUnknown(tlvs, KNOWN_TLV_CODES)) throw new Malformed('value', 'a Hello holds an unknown TLV');
  const { holdTimeS, targeted } = required(CommonHelloParameters, tlvs);
  return {
    ...sender,
    holdTimeS,
    targeted,
    transportAddress: Ipv4TransportAddress.find(tlvs)?.address,
    sequence: ConfigurationSequenceNumber.find(tlvs)?.sequence,
  };
}
