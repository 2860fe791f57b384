import { isoTime, type Alarm, type AlarmEffect } from '@belay/actors';
import type { Health } from '@belay/console-api';
import { runStatusAt, type Archive, type Entry, type NodeLog, type RunStatus } from '@belay/forensics';
import { GATEWAY } from '@belay/gateway';

/** How a node stands, read off its records. Running them, as its topology edges need, costs ten times as much. */
export interface NodeHealth extends RunStatus {
  name: string;
  /** For each peer and neighbour, by its own name, whether this node hears it. */
  hears: Map<string, boolean>;
  alarms: (Alarm & { since: string })[];
}

/** Later than any record. Unlike Infinity, it leaves open whether the node still runs. */
export const THE_END = 8e15;

/** A node with hundreds of peers is judged by a few of them. */
const MOST_WITNESSES = 8;

/** Whether all records since a boot or a snapshot are there. */
function isUnbroken({ segment, record }: Entry): boolean {
  const lastBreak = segment.breaks.findLast(({ seq }) => seq <= record.seq);
  return lastBreak?.kind === 'boot' || (!!segment.snapshot && (!lastBreak || lastBreak === segment.records[0]));
}

function alarmsAt({ segment, record: last }: Entry): NodeHealth['alarms'] {
  const saved = Object.values(segment.snapshot?.units ?? {}).flatMap(({ tables }) => tables['alarms'] ?? []);
  const standing = new Map(saved as [string, { alarm: Alarm; since: number }][]);
  for (const record of segment.records) {
    if (record.seq > last.seq) break;
    if (record.kind !== 'step') continue;
    for (const { type, alarm } of record.effects as AlarmEffect[]) {
      if (type === 'alarm.cleared') standing.delete(alarm.id);
      if (type === 'alarm.raised')
        standing.set(alarm.id, { alarm, since: standing.get(alarm.id)?.since ?? record.time });
    }
  }
  return Array.from(standing.values(), ({ alarm, since }) => ({ ...alarm, since: isoTime(since) }));
}

function hearsAt(archive: Archive, { segment, record }: Entry): NodeHealth['hears'] {
  const stateOf = (kind: string, id: string): string | undefined =>
    segment.changesOf({ kind, id }).findLast((change) => change.record.seq <= record.seq)?.transition.to ??
    segment.snapshot?.units[GATEWAY]?.actors[kind]?.find(([saved]) => saved === id)?.[1].state;
  const config = segment.configAt(record.seq);
  const { peers = [], lmp } = config ?? {};
  const hears = new Map<string, boolean>();
  for (const { name, controlChannels } of lmp?.neighbors ?? []) {
    const isHeard = controlChannels.some(({ id }) => stateOf('lmp-control-channel', String(id)) === 'Up');
    hears.set(archive.nodeCalled(name, config), isHeard);
  }
  for (const { name, bfd } of peers) {
    const isAlive = !bfd || [name, `${name}/backup`, `${name}/core`].some((id) => stateOf('bfd-session', id) === 'Up');
    hears.set(archive.nodeCalled(name, config), isAlive && stateOf('ldp-session', name) === 'OPERATIONAL');
  }
  return hears;
}

export function nodeHealthOf(archive: Archive, log: NodeLog, time: number): NodeHealth {
  const unknown: NodeHealth = { name: log.node, condition: 'unknown', hears: new Map(), alarms: [] };
  try {
    const last = log.entryAt(time);
    const standing = runStatusAt(log, last, time);
    if (!last || standing.condition === 'unknown') return { ...unknown, ...standing };
    if (!isUnbroken(last)) return unknown;
    return { name: log.node, ...standing, hears: hearsAt(archive, last), alarms: alarmsAt(last) };
  } catch (error) {
    return { ...unknown, note: `${log.node}: ${(error as Error).message}` };
  }
}

export function healthOfAlarms(alarms: readonly Pick<Alarm, 'serviceAffecting'>[]): Health {
  if (alarms.some(({ serviceAffecting }) => serviceAffecting)) return 'failed';
  return alarms.length > 0 ? 'warning' : 'ok';
}

/** A quiet node writes nothing, so a log's end means death only if a neighbour has lost a node that never noticed. */
export function isSilent(
  { name, condition, hears }: NodeHealth,
  of: (node: string) => NodeHealth | undefined,
): boolean {
  if (condition !== 'last-known') return condition === 'stopped';
  const witnesses = [...hears].filter(([, isHeard]) => isHeard).slice(0, MOST_WITNESSES);
  return witnesses.some(([far]) => of(far)?.hears.get(name) === false);
}
