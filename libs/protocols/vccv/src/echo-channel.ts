/** The ICMP identifier of each kind of Echo Request. */
export const EchoUse = { sizeCheck: 1, ping: 2 } as const;
export type EchoUse = (typeof EchoUse)[keyof typeof EchoUse];

/** The size of an echo that any working path carries: the shortest Ethernet frame. */
export const SMALL_OCTETS = 60;

/** A pseudowire, as far as echoes need it. */
export interface EchoChannel {
  /** Sends an Echo Request that is as long as a customer's frame of `octets`. */
  echo(use: EchoUse, sequence: number, octets: number): void;
}

export const nextSequence = (sequence: number): number => (sequence + 1) & 0xffff;
