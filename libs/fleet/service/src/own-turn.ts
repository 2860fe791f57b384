import { setImmediate as nextTurn } from 'node:timers/promises';

let last: Promise<void> = Promise.resolve();

/**
 * Resolves in a turn of the event loop that no other caller has. The slices of 32 partitions in one turn would keep a
 * replica from its sockets for seconds, and NATS would give it up.
 */
export const ownTurn = (): Promise<void> => (last = last.then(() => nextTurn()));
