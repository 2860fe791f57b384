import { Malformed, noneOf, type RawTlv } from '@belay/wire';

/** Status Data and the E bit: RFC 5036, 3.9; RFC 5561, 8; RFC 8077, 8.2. */
const STATUSES = {
  Success: [0x00, false],
  'Bad LDP Identifier': [0x01, true],
  'Bad Protocol Version': [0x02, true],
  'Bad PDU Length': [0x03, true],
  'Unknown Message Type': [0x04, false],
  'Bad Message Length': [0x05, true],
  'Unknown TLV': [0x06, false],
  'Bad TLV Length': [0x07, true],
  'Malformed TLV Value': [0x08, true],
  'Hold Timer Expired': [0x09, true],
  Shutdown: [0x0a, true],
  'Loop Detected': [0x0b, false],
  'Unknown FEC': [0x0c, false],
  'No Route': [0x0d, false],
  'No Label Resources': [0x0e, false],
  'Label Resources Available': [0x0f, false],
  'Session Rejected/No Hello': [0x10, true],
  'Session Rejected/Parameters Advertisement Mode': [0x11, true],
  'Session Rejected/Parameters Max PDU Length': [0x12, true],
  'Session Rejected/Parameters Label Range': [0x13, true],
  'KeepAlive Timer Expired': [0x14, true],
  'Label Request Aborted': [0x15, false],
  'Missing Message Parameters': [0x16, false],
  'Unsupported Address Family': [0x17, false],
  'Session Rejected/Bad KeepAlive Time': [0x18, true],
  'Internal Error': [0x19, true],
  'Illegal C-bit': [0x24, false],
  'Wrong C-bit': [0x25, false],
  'Incompatible bit-rate': [0x26, false],
  'CEP-TDM mis-configuration': [0x27, false],
  'PW Status': [0x28, false],
  'Unassigned/Unrecognized TAI': [0x29, false],
  'Generic Misconfiguration Error': [0x2a, false],
  'Label Withdraw PW Status Method Not Supported': [0x2b, false],
  'Unsupported Capability': [0x2e, false],
} as const;

export type StatusName = keyof typeof STATUSES;

const NAMES = new Map<number, string>(Object.entries(STATUSES).map(([name, [code]]) => [code, name]));

function statusOf(name: StatusName): readonly [code: number, isFatal: boolean] {
  if (!Object.hasOwn(STATUSES, name)) throw noneOf(name, Object.keys(STATUSES), 'status');
  return STATUSES[name];
}

export const statusCode = (name: StatusName): number => statusOf(name)[0];
export const isFatal = (name: StatusName): boolean => statusOf(name)[1];
export const statusName = (code: number): string => NAMES.get(code) ?? `status 0x${code.toString(16)}`;

/** An error in received input, which is answered with a Notification of this status. */
export class LdpError extends Malformed {
  constructor(
    readonly status: StatusName,
    message: string,
    /** The TLV at fault, to send back in a Returned TLVs TLV (RFC 5561, 8). */
    readonly returned?: RawTlv,
  ) {
    super(status.endsWith('Length') ? 'length' : 'value', message);
  }

  /** RFC 5036, 3.5.1.2.2. */
  static from(error: Malformed): LdpError {
    if (error instanceof LdpError) return error;
    return new LdpError(error.fault === 'length' ? 'Bad TLV Length' : 'Malformed TLV Value', error.message);
  }
}
