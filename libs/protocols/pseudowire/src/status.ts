import { tlv } from '@belay/wire';

/** The bits of a PW Status: RFC 4446, 3.5, and RFC 6870, 11. */
export const PwStatusBit = {
  notForwarding: 0x01,
  acReceiveFault: 0x02,
  acTransmitFault: 0x04,
  psnReceiveFault: 0x08,
  psnTransmitFault: 0x10,
  standby: 0x20,
  requestSwitchover: 0x40,
} as const;

export const AC_FAULTS = PwStatusBit.acReceiveFault | PwStatusBit.acTransmitFault;
export const PSN_FAULTS = PwStatusBit.psnReceiveFault | PwStatusBit.psnTransmitFault;
/** Bits that are not known are no fault (RFC 6870, 8). */
export const FAULTS = PwStatusBit.notForwarding | AC_FAULTS | PSN_FAULTS;

const WORDS: [mask: number, words: string][] = [
  [PwStatusBit.notForwarding, 'not forwarding'],
  [AC_FAULTS, 'attachment circuit fault'],
  [PSN_FAULTS, 'core fault'],
  [PwStatusBit.standby, 'standby'],
  [PwStatusBit.requestSwitchover, 'request switchover'],
];

export const describeStatus = (status: number): string =>
  WORDS.flatMap(([mask, words]) => (status & mask ? words : [])).join(', ') || 'forwarding';

/** Beside a PW Status TLV that says active: the sender only offers to forward, or may do so beside another PE. */
export const NoSoleClaim = tlv(0x3beb, 'Belay No Sole Claim', {}, { unknownBit: true });
