import type { Hex } from '@belay/wire';
import type { Id } from './objects';

export interface HelloConfig {
  helloIntervalMs: number;
  helloDeadIntervalMs: number;
}

export interface ChannelOrder {
  type: 'lmp.channel';
  id: number;
  neighbor: string;
  nodeId: string;
  localAddress: string;
  /** Absent until multicast has found the neighbour. */
  address?: string;
  interface?: string;
  /** The pacer sends Hellos while this is set. Their sequence numbers start again with each generation. */
  agreed?: HelloConfig & { remoteId: number; generation: number };
  controlChannelDown: boolean;
  restart: boolean;
}

export type LmpOrder =
  | ChannelOrder
  | { type: 'lmp.remove'; id: number }
  | { type: 'lmp.send'; address: string; localAddress: string; interface?: string; bytes: Hex }
  | { type: 'lmp.frame'; interface: string; bytes: Hex }
  /** How many TE links and data links lead to each neighbour. */
  | { type: 'lmp.links'; counts: Record<string, number> }
  /** The Verify_Ids whose Test messages are awaited. */
  | { type: 'lmp.listen'; verifyIds: number[] };

/** What the agent of the optical hardware can do, besides reporting signals. */
export interface AgentOffers {
  /** It reports the cross-connects that the hardware has. */
  confirms: boolean;
  /** It carries Test messages, so links are tested unasked. */
  tests: boolean;
}

export type TraceReport = { type: 'lmp.trace'; link: string; traceType: number; sent?: string; received?: string };

export type HardwareReport =
  /** Without `offers`, the agent that made them has gone. */
  | { type: 'lmp.agent'; offers?: AgentOffers }
  /** All the cross-connects that the hardware has. */
  | { type: 'lmp.paths'; paths: { from: string; to: string }[] }
  | TraceReport;

export type LmpReport =
  | HardwareReport
  /** Any well-formed message from a neighbour, except a Hello. */
  | { type: 'lmp.received'; neighbor: string; address: string; localAddress?: string; interface?: string; bytes: Hex }
  /** The first valid Hello of a generation, and the first that echoes this node's TxSeqNum. */
  | { type: 'lmp.hello'; id: number; generation: number; isEcho: boolean }
  | { type: 'lmp.neighbor-down'; id: number; generation: number }
  | { type: 'lmp.silence'; id: number; generation: number; heardAt: number[] }
  /** A Test message arrived. The pacer reports it with `interface`, and optical hardware with `link`. */
  | { type: 'lmp.test'; interface?: string; link?: string; verifyId: number; interfaceId: Id };
