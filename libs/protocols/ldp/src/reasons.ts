import { defineReasons } from '@belay/actors';

/** The kernel silently drops a segment with the wrong signature or TTL, so a reason can only hint at those causes. */
const SILENCE_HINT = 'check that both ends have the same MD5 key (password-file) and ttl-security';

export const ldpReasons = defineReasons('ldp', {
  connectedTo: (peer: string) => `connected to ${peer}`,
  tcpSilent: (peer: string) => `${peer} sends Hellos but does not answer on TCP: ${SILENCE_HINT}`,
  peerShutDown: () => 'the peer is shut down in the configuration',
  reconfigured: () => 'its configuration changed',
  hello: (peer: string, identifier: string) => `a Hello from ${peer} (${identifier})`,
  noHello: (peer: string, seconds: number) => `no Hello from ${peer} for ${seconds} s`,
  parametersReceived: (peer: string) => `${peer} sent its parameters`,
  accepted: (peer: string) => `${peer} accepted the session`,
  earlyMessage: (peer: string, message: string) => `${peer} sent ${message} before the session was open`,
  endedByPeer: (peer: string, status: string) => `${peer} ended the session: ${status}`,
  peerRefused: (peer: string, status: string, detail: string) => `${peer} was refused with ${status}: ${detail}`,
  keepAliveExpired: (peer: string) => `the KeepAlive timer expired: ${peer} sent nothing`,
  newCapability: (peer: string) => `${peer} learns of a new capability only in a new session`,
  connectionEnded: (peer: string, how: string) => `the connection with ${peer} ended: ${how}`,
  newConnection: (peer: string) => `${peer} opened a new connection`,
  connectedFrom: (peer: string) => `${peer} connected`,
  hellosDiscarded: (peer: string, refusal: string) => `Hellos from ${peer} are discarded: ${refusal}`,
  noHelloYet: (peer: string) => `no Hello from ${peer} yet`,
  connecting: (peer: string) => `connecting to ${peer}`,
  awaitingConnection: (peer: string, lastFailure: string | null) =>
    `${lastFailure === null ? '' : `${lastFailure}; `}waiting for ${peer} to connect; if it does not, ${SILENCE_HINT}`,
});
