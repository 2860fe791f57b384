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
  probesFail: (service: string) => `no probe proves the path of ${service}`,
  mtuTooSmall: (service: string) => `full-size frames do not fit the path of ${service}`,
  usedElsewhere: (service: string) => `the remote PE of ${service} says standby`,
  sessionEnded: (peer: string, why: Reason) => `the LDP session with ${peer} ended: ${why.text}`,
  labelReleased: (peer: string, status: number | null) =>
    `${peer} released the label${status === null ? '' : `: ${statusName(status)}`}`,
  refused: (peer: string, status: number) => `${peer} refused it: ${statusName(status)}`,
});

export const probeReasons = defineReasons('probe', {
  idle: () => 'the pseudowire is not up',
  turnedOff: () => 'unproven: `probe` is false',
  driverCannot: () => 'unproven: this data plane cannot probe',
  peerCannot: (peer: string) => `unproven: ${peer} does not offer BFD in the pseudowire`,
  disabled: (peer: string) => `unproven: ${peer} has disabled BFD in the pseudowire`,
  awaitingAnswer: () => 'unproven: the first probes are on their way',
  answered: () => 'probes pass in both directions',
  silent: (peer: string) => `probes from ${peer} have stopped arriving`,
  unheard: (peer: string) => `probes do not reach ${peer}`,
  unanswered: (peer: string) => `no probe has been answered by ${peer}`,
  noSession: (peer: string, loss: Reason) => `no probe reaches ${peer}, and ${loss.text}`,
  routeTooSmall: (peer: string, needed: number, largest: number) =>
    `this host's way to ${peer} has room for frames of ${largest} octets, and ${needed} are needed`,
  fullSizeLost: (peer: string, needed: number) => `frames of ${needed} octets are lost between this node and ${peer}`,
  noMtuFault: () => 'nothing shows that full-size frames are lost',
});
