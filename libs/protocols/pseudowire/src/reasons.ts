import { defineReasons, type Reason } from '@belay/actors';
import { statusName } from '@belay/ldp';
import { describeStatus } from './status';

export const pseudowireReasons = defineReasons('pseudowire', {
  bothActive: () => 'both ends are active',
  bundleForwards: (bundle: string) => `${bundle} forwards on this node`,
  bundlesIdle: (bundles: string[]) => `${bundles.join(', ')} does not forward on this node`,
  remoteFault: (peer: string, status: number) => `${peer} signals: ${describeStatus(status)}`,
  switchedLocally: () => 'it joins attachments of this node',
  shutDown: () => 'shut down in the configuration',
  labelsExhausted: () => 'every label of `label-range` is in use',
  noSession: (peer: string) => `no LDP session with ${peer}`,
  typeMismatch: (peer: string, theirs: string, ours: string) =>
    `PW type mismatch: ${peer} has ${theirs} and this node has ${ours}. Make them equal`,
  mtuMismatch: (peer: string, theirs: number | null, ours: number) =>
    `MTU mismatch: ${peer} has ${theirs ?? 'none'} and this node has ${ours}. Make them equal, or set \`ignore-mtu\``,
  reservedLabel: (peer: string, label: number) => `${peer} sent label ${label}, which is reserved`,
  noRemoteLabel: (peer: string) => `${peer} has no label for it`,
  awaitingRelease: (peer: string) => `waiting for ${peer} to release the old label`,
  awaitingNoControlWord: (peer: string) => `waiting for ${peer} to do without the control word`,
  noForwarder: () => 'no forwarder is ready',
  unsupported: () => 'this data plane cannot carry pseudowires',
  notProgrammed: (error: string) => `it could not be programmed: ${error}`,
  noTransport: (peer: string) => `peer ${peer} has no \`transport\``,
  switchedOver: (peer: string) => `an operator switched it over to ${peer}`,
  bestUp: () => 'it is the best that is up',
  peerActive: (peer: string) => `${peer} says active`,
  peerStandby: (peer: string) => `${peer} says standby`,
  otherPreferred: (peer: string | null) => `the pseudowire to ${peer ?? 'another peer'} is preferred`,
  identifiersTooLong: (peer: string) => `its identifiers do not fit the PDUs that ${peer} takes`,
  awaitingElection: () => 'waiting for the election',
  allLost: (service: string) => `${service} has lost every pseudowire`,
  usedElsewhere: (service: string) => `the remote PE of ${service} says standby`,
  sessionEnded: (peer: string, why: Reason) => `the LDP session with ${peer} ended: ${why.text}`,
  labelReleased: (peer: string, status: number | null) =>
    `${peer} released the label${status === null ? '' : `: ${statusName(status)}`}`,
  refused: (peer: string, status: number) => `${peer} refused it: ${statusName(status)}`,
});
