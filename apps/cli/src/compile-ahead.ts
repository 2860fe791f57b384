import { setFlagsFromString } from 'node:v8';

/**
 * V8 compiles a function at its first call, and discards the result when it has long been unused. The code of a failover
 * is always in one of those states, so a gateway compiles all of its code as it loads, and keeps it.
 */
export async function compiledAhead<Loaded>(load: () => Promise<Loaded>): Promise<Loaded> {
  setFlagsFromString('--no-flush-bytecode');
  setFlagsFromString('--no-lazy');
  return load().finally(() => setFlagsFromString('--lazy'));
}
