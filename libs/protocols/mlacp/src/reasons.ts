import { defineReasons, type Reason } from '@belay/actors';

export const mlacpReasons = defineReasons('mlacp', {
  switchedOver: (node: string) => `an operator switched it over to ${node}`,
  reluctant: (node: string) => `${node} would rather not forward it`,
  betterPriority: (winner: string, priority: number, loser: string, loserPriority: number) =>
    `${winner} has port priority ${priority}, and ${loser} ${loserPriority}`,
  incumbent: (node: string) => `${node} has it already`,
  lowerNodeId: (node: string) => `${node} has the lower Node ID or port priority`,
  heldByPeer: (peer: string) => `${peer} forwards it`,
  heldUntilRevert: (peer: string) => `${peer} forwards it, until the revert delay is over`,
  awaitingPreferred: (peer: string) => `waiting a moment for ${peer}, which is preferred`,
  awaitingAcknowledgement: () => 'waiting for the peers to acknowledge its state',
  takenOver: (peer: string, why: Reason) => `taken over from ${peer}: ${why.text}`,
  bundleGone: () => 'it has the bundle no longer',
  takenFromUnable: (peer: string) => `taken over from ${peer}, which cannot forward it`,
  passedOver: (peer: string) => `${peer} has the better priority, and does not forward it`,
  activeActive: () => 'every member that can forwards it',
  alone: () => 'no other member can forward it',
  bestSystem: (node: string) => `${node} has the best system priority`,
  keyMismatch: (peer: string, theirs: number, roid: string, ours: number) =>
    `${peer} has key ${theirs} for ROID ${roid} and this node has ${ours}. Make them equal and reload.`,
  roidMismatch: (peer: string, theirs: string, key: number, ours: string) =>
    `${peer} has ROID ${theirs} for key ${key} and this node has ${ours}. Make them equal and reload.`,
  refused: (peer: string) => `${peer} refused its ROID and key.`,
  disabled: (bundle: string, why: Reason) => `${bundle} is disabled: ${why.text}`,
  peerCarriesMore: (loss: Reason) => `another member can carry more of its services: ${loss.text}`,
  noServicesHere: () => 'another member can carry its services, and this node has none',
  unwanted: (peer: string, why: Reason) => `${peer} is not heard and may be forwarding, and ${why.text}`,
  portsUnknown: () => 'its ports are not known yet',
  awaitingCe: () => 'selected, and waiting for the CE',
  duplicateNodeId: (peer: string, nodeId: number) =>
    `${peer} has Node ID ${nodeId}, as this node has. Give each member its own node-id and reload.`,
  nodeIdRefused: (peer: string, nodeId: number) =>
    `${peer} refused this node's Node ID ${nodeId}. Give each member its own node-id and reload.`,
});
