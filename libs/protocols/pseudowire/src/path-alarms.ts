import { listOf, type AlarmKind, type Kernel, type Timers } from '@belay/actors';
import { pathAlarms } from './alarms';
import { MTU_KIND, PROBE_KIND, type Probe } from './probe';
import type { Tables } from './tables';

/** A peer that dies fails its probes just before its LDP session ends, and that has alarms of its own. */
const SETTLE_MS = 200;

const FAULTS: [AlarmKind, transitionKind: string, faultOf: (probe: Probe) => string | undefined][] = [
  [pathAlarms.pathFailed, PROBE_KIND, ({ state, reason }) => (state === 'Down' ? reason : undefined)],
  [pathAlarms.mtuTooSmall, MTU_KIND, ({ mtuFault }) => mtuFault],
];

/** One alarm of each kind for all the pseudowires to a peer, which is its subject. */
export class PathAlarms {
  private readonly timers: Timers;

  constructor(kernel: Kernel, tables: Tables) {
    this.timers = kernel.timers('path-alarms', (peer) => {
      const pseudowires = tables.pseudowiresTo(peer).sort((a, b) => Number(a.id > b.id) - Number(a.id < b.id));
      for (const [alarm, kind, faultOf] of FAULTS) {
        const affected = pseudowires.filter(({ probe }) => probe && faultOf(probe));
        const services = [...new Set(affected.map(({ id }) => tables.ownerOf(id)?.config.name as string))];
        const [first] = affected;
        const message = first && `${faultOf(first.probe as Probe)}, for ${listOf(services)}`;
        kernel.alarms.set(alarm, peer, message, first && { kind, id: first.id }, services);
      }
    });
  }

  review(peer: string): void {
    if (!this.timers.isRunning(peer)) this.timers.start(peer, SETTLE_MS);
  }
}
