import type { CircuitRow } from '@belay/circuits';
import type { ControlReply, ControlRequest } from '@belay/control';

/** The way to the nodes. */
export interface Fleet {
  /** The nodes that answer now. Unless it is `thorough`, it may miss one that is busy for a moment. */
  nodes(thorough: boolean): Promise<string[]>;
  /** Nodes that have been seen before, and may be down. */
  formerNodes(): Promise<string[]>;
  /** Every circuit's state, if the services keep an account of the whole fleet. */
  circuits?(): Promise<CircuitRow[] | undefined>;
  /** Rejects if the node cannot be reached. */
  ask(node: string, request: ControlRequest, by?: string): Promise<ControlReply>;
}

/** One node's reply. `isLost` says that none came, so the request may or may not have been carried out. */
export type Answer = ControlReply & { node: string; isLost?: true };

export const answerOf = (fleet: Fleet, node: string, request: ControlRequest, by?: string): Promise<Answer> =>
  fleet.ask(node, request, by).then(
    (reply) => ({ ...reply, node }),
    ({ message }: Error) => ({ ok: false, message, node, isLost: true }),
  );
