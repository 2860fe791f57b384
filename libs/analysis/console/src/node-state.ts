import { stateOf, type NodeLog, type NodeState } from '@belay/forensics';

/** One log that this build cannot read, as in the midst of an upgrade, must not hide the rest of the fleet. */
export function stateOrExcuse(log: NodeLog, time: number): NodeState {
  try {
    return stateOf(log, { time });
  } catch (error) {
    const note = `${log.node}: ${(error as Error).message}`;
    return {
      node: log.node,
      condition: 'unknown',
      note,
      seq: undefined,
      config: undefined,
      view: () => [],
      actors: () => [],
    };
  }
}
