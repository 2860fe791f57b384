import { flag, octets, reserved, text, tlv, u16, u32, u8, type RawTlv, type Tlv } from '@belay/wire';
import type { IccpApplication } from './application';

/** RFC 7275, 12.1. */
export const IccpMessageType = {
  'RG Connect': 0x0700,
  'RG Disconnect': 0x0701,
  'RG Notification': 0x0702,
  'RG Application Data': 0x0703,
} as const;
export type IccpMessageName = keyof typeof IccpMessageType;

/** RFC 7275, 12.4. */
export const IccpStatus = {
  'Unknown ICCP RG': 0x00010001,
  'ICCP Connection Count Exceeded': 0x00010002,
  'ICCP Application Connection Count Exceeded': 0x00010003,
  'ICCP Application not in RG': 0x00010004,
  'Incompatible ICCP Protocol Version': 0x00010005,
  'ICCP Rejected Message': 0x00010006,
  'ICCP Administratively Disabled': 0x00010007,
  'ICCP RG Removed': 0x00010010,
  'ICCP Application Removed from RG': 0x00010011,
} as const;
export type IccpStatusName = keyof typeof IccpStatus;

export const iccpStatusName = (code: number): string =>
  Object.entries(IccpStatus).find(([, each]) => each === code)?.[0] ?? `status 0x${code.toString(16)}`;

export const ICCP_VERSION = { major: 1, minor: 0 } as const;

const capability = { advertised: flag, unused: reserved(15), major: u8, minor: u8 };
/** RFC 7275, 8. */
export const IccpCapability = tlv(0x0700, 'ICCP Capability', capability, { unknownBit: true });
/** The ICCP capability under the code that Cisco IOS uses. Only in Initialization and Capability messages. */
export const CiscoIccpCapability = tlv(0x0405, 'ICCP Capability (Cisco)', capability, { unknownBit: true });

/** RFC 7275, 6.2.1. */
export const SenderName = tlv(0x0001, 'ICC Sender Name', { name: text(80) });
/** RFC 7275, 6.4.1. */
export const Nak = tlv(0x0002, 'NAK', { status: u32, rejectedMessageId: u32, tlvs: octets() });
export const RequestedProtocolVersion = tlv(0x0003, 'Requested Protocol Version', {
  connectionReference: u16,
  version: u16,
});
/** RFC 7275, 6.3. */
export const DisconnectCode = tlv(0x0004, 'Disconnect Code', { status: u32 });
/** RFC 7275, 6.1.1. */
export const RgId = tlv(0x0005, 'ICC RG ID', { group: u32 });

/** ICC parameters have a name space of their own, apart from LDP's TLVs. */
export const iccTlvs: readonly Tlv<unknown>[] = [SenderName, Nak, RequestedProtocolVersion, DisconnectCode, RgId];

export interface ConnectionTlvs {
  Connect: Tlv<{ version: number; acknowledged: boolean; subTlvs: string }>;
  Disconnect: Tlv<{ subTlvs: string }>;
  DisconnectCause: Tlv<{ cause: string }>;
}

/** RFC 7275, 7.1.1, 7.1.2, 7.2.1 and 7.2.2. */
export const connectionTlvs = (
  application: Pick<IccpApplication, 'title' | 'connectCode' | 'disconnectCode' | 'disconnectCauseCode'>,
): ConnectionTlvs => ({
  Connect: tlv(application.connectCode, `${application.title} Connect`, {
    version: u16,
    acknowledged: flag,
    unused: reserved(15),
    subTlvs: octets(),
  }),
  Disconnect: tlv(application.disconnectCode, `${application.title} Disconnect`, { subTlvs: octets() }),
  DisconnectCause: tlv(application.disconnectCauseCode, `${application.title} Disconnect Cause`, {
    cause: text(0xffff),
  }),
});

/** A received message, with the TLVs that a NAK of it would echo. */
export interface Rejectable {
  id: number;
  tlvs: readonly RawTlv[];
}

export interface Refusal {
  status: IccpStatusName;
  message: Rejectable;
}
