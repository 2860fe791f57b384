import { flag, reserved, tlv, u32, type Tlv } from '@belay/wire';

export type BarrierTlv = Tlv<{ acknowledgement: boolean; waitsOutLease: boolean; number: number }>;

/**
 * A vendor TLV (RFC 7275, 12.3), which other implementations ignore by its U bit. ICCP acknowledges nothing, so two
 * PEs that each see the other's old state could both take an object. A probe is answered once all that came before it
 * has been acted on, and after the TLVs that those actions caused. Each application has a code of its own.
 * `waitsOutLease` says that the sender keeps the rules of `Protection`.
 */
export const barrierTlv = (code: number, application: string): BarrierTlv =>
  tlv(
    code,
    `Belay ${application} Barrier`,
    { acknowledgement: flag, waitsOutLease: flag, reserved: reserved(30), number: u32 },
    { unknownBit: true },
  );
