import type { LogRecord } from '@belay/actors';
import { listSegments, MemoryDisk, readLog } from '@belay/event-log';
import { addExport, Archive, StreamCopy, writeExport } from '@belay/forensics';
import type { SimulatedNode } from '../node';
import type { SeededChoices } from '../seeded-choices';

export interface DamagedLogs {
  archive: Archive;
  how: string;
  /** The node whose log is wholly missing. */
  absent?: string;
}

export function archiveOf(nodes: readonly SimulatedNode[]): Archive {
  const archive = new Archive();
  for (const { name, disk } of nodes) archive.add(name, disk);
  return archive;
}

/** The logs with one node's records changed or left out. */
function rewritten(
  nodes: readonly SimulatedNode[],
  victim: SimulatedNode,
  change: (record: LogRecord) => LogRecord | false,
): Archive {
  const copy = new StreamCopy(archiveOf(nodes.filter((node) => node !== victim)));
  for (const record of Array.from(readLog(victim.disk), change)) if (record) copy.add(record);
  return copy.publish();
}

/** The record as a node whose wall clock is ahead by so much would have written it. */
export function skewed(record: LogRecord, skewMs: number): LogRecord {
  const lastAlive = record.kind === 'boot' &&
    record.lastAlive !== undefined && { lastAlive: record.lastAlive + skewMs };
  return { ...record, time: record.time + skewMs, ...lastAlive };
}

type Damage = (nodes: readonly SimulatedNode[], victim: SimulatedNode, choices: SeededChoices) => DamagedLogs;

const someSeq = ({ disk }: SimulatedNode, choices: SeededChoices): number =>
  choices.integer(2, [...readLog(disk, { headsOnly: true })].length);

const DAMAGES: readonly Damage[] = [
  (nodes, victim) => ({
    archive: archiveOf(nodes.filter((node) => node !== victim)),
    how: `without ${victim.name}'s log`,
    absent: victim.name,
  }),
  (nodes, victim, choices) => {
    const segments = listSegments(victim.disk);
    const lost = choices.pick(segments.slice(0, -1));
    const disk = new MemoryDisk();
    for (const [name, bytes] of victim.disk.files) if (name !== lost?.name) disk.files.set(name, bytes);
    const archive = archiveOf(nodes.filter((node) => node !== victim));
    archive.add(victim.name, disk);
    return { archive, how: `without ${victim.name}'s segment ${lost?.name}` };
  },
  (nodes, victim, choices) => {
    const lost = someSeq(victim, choices);
    return {
      archive: rewritten(nodes, victim, (record) => record.seq !== lost && record),
      how: `without ${victim.name}'s record ${lost}`,
    };
  },
  (nodes, victim, choices) => {
    const last = someSeq(victim, choices);
    return {
      archive: rewritten(nodes, victim, (record) => record.seq <= last && record),
      how: `with ${victim.name}'s log cut after record ${last}`,
    };
  },
  (nodes, victim, choices) => {
    const skewMs = choices.pick([-3_000_000, -5000, -120, 120, 5000, 3_000_000]) as number;
    return {
      archive: rewritten(nodes, victim, (record) => skewed(record, skewMs)),
      how: `with ${victim.name}'s clock ${skewMs} ms off`,
    };
  },
  (nodes, victim, choices) => {
    const records = [...readLog(victim.disk, { headsOnly: true })];
    const [since, until] = [0, 1].map(() => choices.pick(records)?.time ?? 0).sort((a, b) => a - b);
    const archive = new Archive();
    addExport(archive, writeExport(archiveOf(nodes), { since, until }, 'test').file, 'export');
    return { archive, how: `in the export from ${since} to ${until}` };
  },
];

/** The logs as an investigator may get them: one dropped, cut or with a hole, on a wrong clock, or a window of all. */
export function damage(nodes: readonly SimulatedNode[], choices: SeededChoices): DamagedLogs {
  const pes = nodes.filter(({ config }) => config.groups.length + config.services.length > 0);
  return (choices.pick(DAMAGES) as Damage)(nodes, choices.pick(pes.length > 0 ? pes : nodes) as SimulatedNode, choices);
}
