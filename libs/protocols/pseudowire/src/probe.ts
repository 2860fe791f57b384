import type { Finding, ProbeTerms } from '@belay/vccv';
import { probeReasons } from './reasons';

/** The kinds of the transitions of a pseudowire's probe, and of whether full-size frames fit it. Their id is the pseudowire's. */
export const PROBE_KIND = 'pw-probe';
export const MTU_KIND = 'pw-mtu';

/** `Down` was tried and has failed. `off` is not probed, or not yet. */
export type ProbeState = 'Up' | 'Down' | 'off';

/** How much a pseudowire's path counts against it when it is compared with another. It never stops one forwarding. */
export const Penalty = { none: 0, tooSmall: 1, failed: 2 } as const;
export type Penalty = (typeof Penalty)[keyof typeof Penalty];

/** What is known of the path of one pseudowire. */
export interface Probe {
  state: ProbeState;
  reason: string;
  /** Why full-size frames do not pass. */
  mtuFault?: string;
  /** The last change of `state` or `mtuFault`. */
  since: number;
  /** While it is to be probed. It has a serial once the pacer has been told, and a finding once the pacer has reported. */
  session?: { terms: ProbeTerms; serial?: number; finding?: Finding; intervalMs?: number };
  penalty: Penalty;
  /** `settled` once the penalty rests on a finding. From then on a change of it may be `waiting`, and then `due`. */
  stage?: 'settled' | 'waiting' | 'due';
}

export const newProbe = (): Probe => ({
  state: 'off',
  reason: probeReasons.idle().text,
  mtuFault: undefined,
  since: 0,
  session: undefined,
  penalty: Penalty.none,
  stage: undefined,
});

export const penaltyOf = ({ probe }: { probe?: Probe }): Penalty => probe?.penalty ?? Penalty.none;

/** A pseudowire's probe, as `belay show pw` has it. */
export interface ProbeFields {
  probe: ProbeState;
  probeReason: string;
  /** Absent unless `mtu-too-small` covers the pseudowire. */
  mtuFault?: string;
}

export const probeFieldsOf = ({ state, reason, mtuFault }: Probe = newProbe()): ProbeFields => ({
  probe: state,
  probeReason: reason,
  mtuFault,
});
