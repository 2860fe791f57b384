import { GATEWAY, type Kernel } from '@belay/actors';
import { LacpState, type LacpDecision } from '@belay/lacp';
import type { Member } from '@belay/redundancy';
import { NO_MAC } from '@belay/wire';
import type { Bundle } from './bundle';
import { aggregatorByRoid, type PeerDatabase } from './peer-database';
import type { Tables } from './tables';

/** With either bit, a port's partner is a default or a memory. */
const UNHEARD = LacpState.defaulted | LacpState.expired;

const hearsLacp = (database: PeerDatabase | undefined, roid: string): boolean =>
  database !== undefined &&
  (aggregatorByRoid(database, roid)?.ports ?? []).some((number) => {
    const port = database.ports[number]?.state;
    return port?.state === 'Up' && port.partnerSystemId !== NO_MAC && !(port.actorState & UNHEARD);
  });

/** Tells the gateway whether another member hears LACP from the CE, since a bundle falls back only while none does. */
export function reviewFallback(kernel: Kernel, tables: Tables, bundle: Bundle, members: readonly Member[]): void {
  const { config, report } = bundle;
  if (!config.fallback || !report) return;
  const isHeard = members.some(({ id }) => hearsLacp(tables.databases.get(id), config.roid));
  if (isHeard !== (report.isHeardElsewhere === true))
    kernel.tell<LacpDecision>(GATEWAY, { type: 'lacp.heard-elsewhere', bundle: config.name, isHeard });
}
