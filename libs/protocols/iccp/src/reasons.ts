import { defineReasons, type Reason } from '@belay/actors';

export const iccpReasons = defineReasons('iccp', {
  notCapable: (peer: string) => `${peer} does not advertise the ICCP capability, version 1`,
  awaitingPeer: (peer: string) => `waiting for ${peer}`,
  atLimit: () => 'this node has as many connections as its `limits` allow',
  groupShutDown: () => 'the group is shut down in the configuration',
  sessionEnded: (why: Reason) => `the LDP session ended: ${why.text}`,
  movedSession: () => 'ICCP moved to another LDP session',
  sessionUp: () => 'the LDP session is up',
  awaitingCapability: (peer: string) => `waiting for ${peer}'s ICCP capability`,
  capable: (peer: string) => `${peer} speaks ICCP`,
  capabilityWithdrawn: (peer: string) => `${peer} withdrew the ICCP capability`,
  inGroup: (peer: string) => `${peer} is in the group`,
  peerRefused: (peer: string, status: string) => `${peer} was refused: ${status}`,
  applicationRefused: (peer: string, application: string, status: string) =>
    `${peer}'s ${application} was refused: ${status}`,
  versionRefused: (peer: string, application: string, status: string, theirs: number, ours: number) =>
    `${peer}'s ${application} was refused: ${status} (it has ${theirs}, this node ${ours})`,
  runsApplication: (peer: string, application: string) => `${peer} runs ${application}`,
  leftGroup: (peer: string) => `${peer} left the group`,
  stoppedApplication: (peer: string, application: string, said: string) =>
    `${peer} stopped ${application}${said ? `: ${said}` : ''}`,
  refusedByPeer: (peer: string, status: string) => `${peer} refused the connection: ${status}`,
  applicationRefusedByPeer: (peer: string, application: string, status: string) =>
    `${peer} refused ${application}: ${status}`,
  versionRefusedByPeer: (peer: string, application: string, status: string, theirs: number, ours: number) =>
    `${peer} refused ${application}: ${status} (it has ${theirs}, this node ${ours})`,
  earlyMessage: (peer: string) => `${peer} sent another message before its RG Connect`,
  earlyData: (peer: string) => `${peer} sent data before it connected`,
  noSession: (peer: string) => `no LDP session with ${peer}`,
});
