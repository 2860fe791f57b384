import type { StepRecord, Transition } from '@belay/actors';
import { DEFAULT_PROBE, type NodeConfig } from '@belay/config';
import { MTU_KIND, PROBE_KIND } from '@belay/pseudowire';
import type { ProbeReport } from '@belay/vccv';
import { reportsIn } from './sessions';

/** A new pseudowire's probes get this long to be answered, and full-size probes are missed or found again within it. */
export const SLOWEST_MS = 5500;
/** For the far end's word that it misses this node's probes, and the wait that gathers one path's findings. */
const TELLING_MS = 500;

const multipliers = new WeakMap<NodeConfig, number>();

function multiplierOf(config: NodeConfig): number {
  const own = ({ probe }: NodeConfig['services'][number]): number =>
    (typeof probe === 'object' ? probe : DEFAULT_PROBE).multiplier;
  const largest =
    multipliers.get(config) ??
    config.services.reduce((most, each) => Math.max(most, own(each)), DEFAULT_PROBE.multiplier);
  multipliers.set(config, largest);
  return largest;
}

export const isPathFault = (state: string | undefined): boolean => state === 'Down' || state === 'too-small';

/** How long a pseudowire's path may have been broken, or mended, before a probe showed it. Nothing, for other transitions. */
export function probeDelayMs(
  record: StepRecord,
  { kind, from, to, cause }: Transition,
  config?: NodeConfig,
): number | undefined {
  if ((kind !== PROBE_KIND && kind !== MTU_KIND) || cause || isPathFault(from) === isPathFault(to)) return undefined;
  const report = reportsIn<ProbeReport>(record).find(({ type }) => type === 'vccv.found');
  if (!report || !config) return 0;
  const detectionMs = report.intervalMs * multiplierOf(config) + TELLING_MS;
  return from === 'Up' ? detectionMs : Math.max(SLOWEST_MS, detectionMs);
}
