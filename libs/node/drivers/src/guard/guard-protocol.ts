/**
 * The gateway and its guard exchange lists of 32-bit integers on a socket that keeps message boundaries. The first
 * says what the message is.
 */
export const GuardMessage = {
  /** From the pacer: the lease starts again. */
  beat: 0,
  /** Followed by the lease in milliseconds. */
  lease: 1,
  /** Followed by interface indexes, to go down when the gateway ends. */
  blocked: 2,
  /** Followed by interface indexes, to go down when the lease expires too. */
  forwarding: 3,
  /** Followed by interface indexes, to be left alone. */
  released: 4,
  /** From the guard: it is watching. */
  ready: 5,
  /** From the guard, followed by the length of the silence in milliseconds. Sent before it takes the forwarding links down. */
  expired: 6,
  /** From the guard: those links are down, and may be brought up again. */
  linksDown: 7,
  /** Followed by interface indexes, to go down when the gateway ends or the longer lease of plain ports expires. */
  plain: 8,
  /** From the guard, followed by the length of the silence in milliseconds: the plain ports' links are down. */
  plainLinksDown: 9,
  /** From now on, a forwarding port that loses carrier is to stay down until it has been blocked. */
  watchCarrier: 10,
} as const;

/** A plain port is a service's `port` attachment. No peer waits to take one over, so a short stall need not cost its customer the link. */
export const SHORTEST_PLAIN_LEASE_MS = 1000;

export const MAX_GUARD_MESSAGE_WORDS = 4096;
/** The guard's end of the socket. */
export const GUARD_FD = 3;
export const MSG_DONTWAIT_NOSIGNAL = 0x40 | 0x4000;
