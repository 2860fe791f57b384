import { CoreOffer } from '@belay/bfd';
import { SERVICES } from '@belay/gateway';
import { CiscoIccpCapability, connectionTlvs, IccpCapability, IccpMessageType, iccpStatusName } from '@belay/iccp';
import { DisconnectCode, iccTlvs, Nak } from '@belay/iccp';
import { LacpState } from '@belay/lacp';
import {
  decodePdu,
  formatIdentifier,
  ldpTlvs,
  messageName,
  Status,
  statusName,
  type InterfaceParameter,
  type RawMessage,
} from '@belay/ldp';
import { NoSoleClaim, PwStatusBit, TakesWildcardStatus } from '@belay/pseudowire';
import { ExperimentalMessage, ExperimentId, PlannedWorkNotice } from '@belay/redundancy';
import { describeOffer, VCCV_PARAMETER } from '@belay/vccv';
import {
  attempt,
  fromHex,
  joinTlvs,
  Malformed,
  rawTlv,
  Reader,
  sameBytes,
  toHex,
  type RawTlv,
  type Tlv,
} from '@belay/wire';
import { bitNames, type Decoded, type DecodedTlv, type Fields } from './decoded';

type NameSpace = ReadonlyMap<number, Tlv<unknown>>;

const byCode = (tlvs: readonly Tlv<unknown>[]): NameSpace => new Map(tlvs.map((tlv) => [tlv.code, tlv]));
const LDP_TLVS = byCode([...ldpTlvs, IccpCapability, CiscoIccpCapability, NoSoleClaim, TakesWildcardStatus]);
const EXPERIMENT_TLVS = byCode([ExperimentId, CoreOffer, PlannedWorkNotice]);
const EXPERIMENT_TYPES = new Map<number, string>([
  [ExperimentalMessage.coreOffer, CoreOffer.name],
  [ExperimentalMessage.plannedWork, PlannedWorkNotice.name],
]);
const EXPERIMENT_ID = joinTlvs([ExperimentId.of({})]);
const ICCP_TLVS = byCode([
  ...iccTlvs,
  ...SERVICES.flatMap(({ application }) =>
    application ? [...Object.values(connectionTlvs(application)), ...application.dataTlvs] : [],
  ),
]);
const ICCP_TYPES = new Map<number, string>(Object.entries(IccpMessageType).map(([name, type]) => [type, name]));

const PW_STATUS = {
  'not forwarding': PwStatusBit.notForwarding,
  'attachment circuit receive fault': PwStatusBit.acReceiveFault,
  'attachment circuit transmit fault': PwStatusBit.acTransmitFault,
  'PSN receive fault': PwStatusBit.psnReceiveFault,
  'PSN transmit fault': PwStatusBit.psnTransmitFault,
  standby: PwStatusBit.standby,
  'request switchover': PwStatusBit.requestSwitchover,
};
const BIT_FIELDS: Record<string, Record<string, Record<string, number>>> = {
  'mLACP Port State': { actorState: LacpState, partnerState: LacpState },
  'PW-RED State': { localState: PW_STATUS, remoteState: PW_STATUS },
  'PW Status': { status: PW_STATUS },
};
/** Limits recursion: a NAK holds the rejected TLVs, and one of those may itself be a NAK. */
const MAX_NESTING = 4;

function explainParameters({ parameters = [] }: { parameters?: InterfaceParameter[] }): void {
  for (const parameter of parameters)
    if (parameter.id === VCCV_PARAMETER) Object.assign(parameter, describeOffer(parseInt(parameter.value, 16)));
}

/** Adds names to code points, and opens the TLVs that a TLV holds. */
function explained(declared: Tlv<unknown>, fields: Fields, depth: number): Fields {
  for (const [name, bits] of Object.entries(BIT_FIELDS[declared.name] ?? {})) {
    fields[`${name}Flags`] = bitNames(fields[name] as number, bits);
  }
  for (const holder of [fields, ...((fields['elements'] ?? []) as Fields[])]) explainParameters(holder);
  if (declared === Status) fields['meaning'] = statusName(fields['code'] as number);
  if (declared === Nak || declared === DisconnectCode) fields['meaning'] = iccpStatusName(fields['status'] as number);
  const inner = declared === Nak ? 'tlvs' : 'subTlvs';
  if (typeof fields[inner] === 'string' && depth < MAX_NESTING) {
    fields[inner] = describeTlvs(fromHex(fields[inner]), ICCP_TLVS, depth + 1).tlvs;
  }
  return fields;
}

function describeTlv(raw: RawTlv, names: NameSpace, depth: number): DecodedTlv {
  const { code, unknownBit, forwardBit } = raw;
  const declared = names.get(code);
  const name = declared?.name ?? `TLV 0x${code.toString(16).padStart(4, '0')}`;
  const head = { name, code, ...(unknownBit && { unknownBit }), ...(forwardBit && { forwardBit }) };
  const parsed = declared && attempt(() => explained(declared, declared.parse(raw) as Fields, depth));
  if (parsed instanceof Malformed) return { ...head, fields: { value: toHex(raw.value) }, error: parsed.message };
  return { ...head, fields: parsed ?? { value: toHex(raw.value) } };
}

/** If a TLV is malformed, those before it are still returned. */
function describeTlvs(bytes: Uint8Array, names: NameSpace, depth = 0): { tlvs: DecodedTlv[]; error?: string } {
  const reader = new Reader(bytes);
  const tlvs: DecodedTlv[] = [];
  while (reader.remaining > 0) {
    const raw = attempt(() => rawTlv.read(reader));
    if (raw instanceof Malformed) return { tlvs, error: `a TLV runs past the end of its message: ${raw.message}` };
    tlvs.push(describeTlv(raw, names, depth));
  }
  const error = tlvs.find((tlv) => tlv.error)?.error;
  return error ? { tlvs, error } : { tlvs };
}

function describeMessage({ type, id, unknownBit, body }: RawMessage, sender: string): Decoded {
  const iccp = ICCP_TYPES.get(type);
  const fields = { sender, messageId: id, ...(unknownBit && { unknownBit }) };
  const experiment = EXPERIMENT_TYPES.get(type);
  // Others may use the same type for their own experiments (RFC 5036, 3.6.2).
  if (experiment && sameBytes(body.subarray(0, EXPERIMENT_ID.length), EXPERIMENT_ID))
    return { protocol: 'ldp', type: experiment, fields, ...describeTlvs(body, EXPERIMENT_TLVS) };
  const name = iccp ?? messageName(type);
  if (!iccp && name.startsWith('message 0x'))
    return { protocol: 'ldp', type: name, fields: { ...fields, body: toHex(body) } };
  return { protocol: iccp ? 'iccp' : 'ldp', type: name, fields, ...describeTlvs(body, iccp ? ICCP_TLVS : LDP_TLVS) };
}

/** The LDP and ICCP messages of one PDU. It never throws: what is malformed has `error`. */
export function describePdu(bytes: Uint8Array): Decoded[] {
  const pdu = attempt(() => decodePdu(bytes));
  if (pdu instanceof Malformed) return [{ protocol: 'ldp', type: 'PDU', fields: {}, error: pdu.message }];
  return pdu.messages.map((message) => describeMessage(message, formatIdentifier(pdu.sender)));
}
