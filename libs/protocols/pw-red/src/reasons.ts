import { defineReasons } from '@belay/actors';

export const pwRedReasons = defineReasons('pw-red', {
  unable: (node: string) => `${node} cannot forward it`,
  remoteFault: (node: string) => `the remote PE signals a fault to ${node}, or the path between them has one`,
  lowerAddress: (node: string) => `the priorities are equal, and ${node} has the lower address`,
  switchedOver: (node: string) => `an operator switched it over to ${node}`,
  reluctant: (node: string) => `${node} would rather not forward it`,
  detached: (node: string) => `its bundle does not forward on ${node}`,
  betterPriority: (winner: string, priority: number, loser: string, loserPriority: number) =>
    `${winner} has priority ${priority}, and ${loser} ${loserPriority}`,
  modeMismatch: (peer: string, theirs: string | null, ours: string | null) =>
    `${peer} has ${theirs ?? 'no valid'} mode and this node has ${ours} mode. Make them equal and reload`,
  prioritiesInterleave: (peer: string, theirBest: number, theirWorst: number, best: number, worst: number) =>
    `the priorities of ${peer} (${theirBest} to ${theirWorst}) and of this node (${best} to ${worst}) interleave. Put all of one node's below the other's`,
  rejected: (peer: string) => `${peer} rejected its configuration`,
  noPriority: (peer: string) => `${peer} has sent its state and no configuration`,
  passedOver: (peer: string) => `${peer} did not do in time what its priority says`,
  masterChooses: () => 'the master chooses',
  noneUp: () => 'no pseudowire of this node is up',
  awaitingRelease: (peer: string) => `waiting for ${peer} to stop`,
  awaitingAcknowledgement: () => 'waiting for the members to see its state',
  alone: () => 'no other member has it',
});
