import type { Command, Packet, Timer } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { DataplaneChange } from '@belay/dataplane';
import type { TcpEffect, TcpInput } from '@belay/ldp';

/** What a model of another vendor's protocol sees of its node and the world. */
export interface ForeignHost {
  /** Only its addresses, identifiers, timers and priorities mean anything to a foreign node. */
  readonly config: NodeConfig;
  readonly now: number;
  /** False in the node's first boot. */
  readonly hasRestarted: boolean;
  random(): number;
  /** No timer fires once the node is down. */
  timer(expire: () => void): Timer;
  after(delayMs: number, action: () => void): void;
  /** What this node does where an RFC leaves the choice. The seed decides it, alike in every boot. */
  choose<Option>(question: string, options: readonly Option[]): Option;
  send(packet: Packet): void;
  tcp(effect: TcpEffect): void;
  /** Whether no router is on the way to a peer or back, which the node's operator knows. */
  isNeighbor(peer: string): boolean;
  hasCarrier(name: string): boolean;
  /** Takes effect at once. */
  program(change: Partial<Pick<DataplaneChange, 'ports' | 'services'>>): void;
}

/** One protocol of a foreign node, for one boot. Each gets every packet, and picks its own. */
export interface ForeignProtocol {
  receive?(packet: Packet): void;
  tcp?(input: TcpInput): void;
  carrierChanged?(name: string): void;
  command?(command: Command): void;
  /** The node is being shut down in order. */
  stop?(): void;
}
