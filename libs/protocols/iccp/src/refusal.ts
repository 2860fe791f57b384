import type { RawTlv } from '@belay/wire';
import type { IccpStatusName } from './messages';

/** A received message, with the TLVs that a NAK of it would echo. */
export interface Rejectable {
  id: number;
  tlvs: readonly RawTlv[];
}

export interface Refusal {
  status: IccpStatusName;
  message: Rejectable;
}
