import { causedBy, type Reason, type Timers } from '@belay/actors';
import { isChosen, type Members } from '@belay/redundancy';
import type { Bundle } from './bundle';
import { mlacpReasons } from './reasons';
import type { Tables } from './tables';

/** Longer than an LDP session takes to come back from a reset, or a far end to switch over. */
const HOLD_OFF_MS = 150;
/** After a takeover, a remote PE gets this long to notice the failure too, and to stop saying standby. */
const AFTER_TAKEOVER_MS = 1000;

/**
 * A member that does not hear a peer cannot tell a death from a partition, and lets its remote PEs judge: it leaves a
 * bundle alone while none of them would use it.
 */
export class RemoteWitness {
  private readonly holdOff: Timers;

  constructor(
    tables: Tables,
    private readonly members: Members,
  ) {
    this.holdOff = tables.timers('remote-witness', { unwanted: 'due' });
  }

  /** Why this node must not forward the bundle, though it has won it. */
  objection(bundle: Bundle): Reason | undefined {
    const { config, group, report } = bundle;
    const { allLost, allStandby } = report?.services ?? {};
    const verdict = config.mode === 'active-active' ? undefined : (allLost ?? allStandby);
    const gone = verdict && this.members.of(group).find(({ state }) => state === 'GONE');
    if (!gone) {
      if (bundle.unwanted) this.holdOff.stop(config.name);
      return (bundle.unwanted = undefined);
    }
    if (!isChosen(bundle) && allLost) bundle.unwanted = 'due';
    else if (!bundle.unwanted) {
      bundle.unwanted = 'waiting';
      this.holdOff.start(config.name, isChosen(bundle) ? HOLD_OFF_MS : AFTER_TAKEOVER_MS);
    }
    if (bundle.unwanted !== 'due') return undefined;
    return causedBy(mlacpReasons.unwanted(gone.data.peer, verdict), verdict.cause);
  }
}
