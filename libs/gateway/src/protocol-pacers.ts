import type { PacerIo, Packet, ProtocolPacer, Tagged } from '@belay/actors';
import { LdpPacer } from '@belay/ldp';

interface PacerRegistration {
  /** Its orders and reports have types that begin with this and a dot. */
  name: string;
  via: Packet['via'][];
  create(io: PacerIo<Tagged>): ProtocolPacer<Tagged>;
}

export const PROTOCOL_PACERS: readonly PacerRegistration[] = [
  { name: 'ldp', via: ['ldp'], create: (io) => new LdpPacer(io) },
];
