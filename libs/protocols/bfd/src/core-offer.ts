import { flag, ipv4, list, mac, octets, reserved, struct, tlv, u16, type Fields } from '@belay/wire';

/** The most core interfaces that a Core Offer lists. */
export const MAX_CORE_ENDS = 4;

/**
 * Tells a peer where this member receives BFD over the core, and the public half of its X25519 key. An interface
 * without an address has port 0. The TLV holds no secret, so it may enter the log.
 */
export const CoreOffer = tlv(
  0x3be6,
  'Belay Core Offer',
  {
    publicKey: octets(32),
    ends: list(struct({ hasCarrier: flag, reserved: reserved(15), mac, address: ipv4, port: u16 })),
  },
  { unknownBit: true },
);
export type CoreOffer = Fields<typeof CoreOffer>;

export type CorePathEffect =
  /** The host answers with `core-path.offer`, unless it cannot send on interfaces. */
  | { type: 'core-path.open'; interfaces: string[] }
  /** `isAlive` says whether the primary BFD session with the peer is Up. */
  | { type: 'core-path.peer'; peer: string; offer: CoreOffer; isAlive: boolean };

export type CorePathInput = { type: 'core-path.offer'; offer: CoreOffer };
