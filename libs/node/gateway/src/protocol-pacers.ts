import type { PacerIo, Packet, ProtocolPacer, Tagged } from '@belay/actors';
import { BfdPacer } from '@belay/bfd';
import { LacpPacer } from '@belay/lacp';
import { LdpPacer } from '@belay/ldp';
import { LmpPacer } from '@belay/lmp';

interface PacerRegistration {
  /** Its orders and reports have types that begin with this and a dot. */
  name: string;
  via: Packet['via'][];
  create(io: PacerIo<Tagged>): ProtocolPacer<Tagged>;
}

export const PROTOCOL_PACERS: readonly PacerRegistration[] = [
  { name: 'bfd', via: ['bfd', 'bfd-multihop', 'core'], create: (io) => new BfdPacer(io) },
  { name: 'lacp', via: ['link'], create: (io) => new LacpPacer(io) },
  { name: 'ldp', via: ['ldp'], create: (io) => new LdpPacer(io) },
  { name: 'lmp', via: ['lmp', 'link'], create: (io) => new LmpPacer(io) },
];
