import { GATEWAY, type NodeSnapshot } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { PortIntent } from '@belay/dataplane';
import { type Lightpath, LINK_WORK_KIND } from '@belay/lmp';
import { LIGHT_KINDS } from '../facts';

interface SavedService {
  role: string;
  pseudowires: { id: string; role: string; probe?: { state: string; mtuFault?: string } }[];
}

/** The rows are read as they were stored: these fields are the same in every format. */
const rowsOf = <Row>({ units }: NodeSnapshot, unit: string, table: string): [string, Row][] =>
  (units[unit]?.tables[table] ?? []) as [string, Row][];

export const savedConfig = (snapshot: NodeSnapshot): NodeConfig | undefined =>
  rowsOf<{ config?: NodeConfig }>(snapshot, GATEWAY, 'progress')[0]?.[1].config;

export const savedLongLeaseMs = (snapshot: NodeSnapshot): number =>
  rowsOf<{ orderedMs: number }>(snapshot, GATEWAY, 'long-lease')[0]?.[1].orderedMs ?? 0;

export const savedPorts = (snapshot: NodeSnapshot): PortIntent[] =>
  rowsOf<{ kind: string; intent?: PortIntent }>(snapshot, GATEWAY, 'intents').flatMap(
    ([, { kind, intent }]) => (kind === 'port' && intent) || [],
  );

/** The states that the transitions before a snapshot would have given. */
export function* savedStates(snapshot: NodeSnapshot): Generator<[kind: string, id: string, state: string]> {
  for (const [, { duty }] of rowsOf<{ duty: string }>(snapshot, GATEWAY, 'duty')) yield ['node', 'duty', duty];
  for (const [id, { carrier }] of rowsOf<{ carrier: boolean }>(snapshot, GATEWAY, 'links'))
    yield ['link', id, carrier ? 'up' : 'down'];
  for (const [id, { isForwarding }] of rowsOf<{ isForwarding: boolean }>(snapshot, GATEWAY, 'bundles'))
    yield ['aggregator', id, isForwarding ? 'forwarding' : 'closed'];
  for (const [id, { shown }] of rowsOf<{ shown: { role: string } }>(snapshot, 'mlacp', 'bundles'))
    yield ['bundle', id, shown.role];
  for (const [id, { role, pseudowires }] of rowsOf<SavedService>(snapshot, GATEWAY, 'services')) {
    yield ['service', id, role];
    for (const each of pseudowires) {
      yield ['pseudowire', each.id, each.role];
      if (each.probe) yield ['pw-probe', each.id, each.probe.state];
      if (each.probe?.mtuFault) yield ['pw-mtu', each.id, 'too-small'];
    }
  }
  for (const [id, { condition, work, proof }] of rowsOf<Lightpath>(snapshot, GATEWAY, 'lmp-lightpaths')) {
    if (condition) yield [LIGHT_KINDS.state, id, condition.state];
    if (condition) yield [LIGHT_KINDS.reason, id, condition.reason.text];
    yield [LIGHT_KINDS.work, id, work];
    yield [LIGHT_KINDS.proof, id, proof];
  }
  for (const [id, { work }] of rowsOf<{ work?: string }>(snapshot, GATEWAY, 'lmp-data-links'))
    if (work !== undefined) yield [LINK_WORK_KIND, id, 'under way'];
  for (const unit of Object.keys(snapshot.units))
    for (const [id, role] of rowsOf<string>(snapshot, unit, 'foreign-roles')) yield ['member-role', id, role];
  for (const [id, { state }] of snapshot.units[GATEWAY]?.actors['lacp-mux'] ?? []) yield ['lacp-mux', id, state];
  for (const [id, { data }] of snapshot.units[GATEWAY]?.actors['core'] ?? [])
    yield ['group', id, (data as { fitness?: { level: string } }).fitness?.level ?? 'unfit'];
}
