import { defineReasons } from '@belay/actors';
import { Diagnostic, diagnosticName } from './messages';

export const bfdReasons = defineReasons('bfd', {
  peerShutDown: () => 'the peer is shut down in the configuration',
  peerEnabled: () => 'the peer is no longer shut down',
  silence: (peer: string, detectionMs: number) => `no BFD packet from ${peer} for ${detectionMs} ms`,
  peerSays: (peer: string, state: string, diagnostic: number) =>
    `${peer} says ${state}${diagnostic === Diagnostic.none ? '' : ` (${diagnosticName(diagnostic)})`}`,
  unheard: (peer: string) => `nothing heard from ${peer} yet`,
  discarded: (peer: string, refusal: string) => `packets from ${peer} are discarded: ${refusal}`,
});
