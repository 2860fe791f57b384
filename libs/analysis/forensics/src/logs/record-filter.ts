import type { AlarmEffect, LogRecord, ObjectRef } from '@belay/actors';
import { concerns, subjectFinder } from '../causes/objects';
import type { Archive, TimeWindow } from './archive';

export interface RecordFilter extends TimeWindow {
  node?: string;
  /** A name or a description. */
  object?: string;
  /** Kinds of record, kinds of actor, or `alarm`. `lacp` stands for all that begin `lacp-`. */
  kinds?: readonly string[];
}

const standsFor = (typed: string, kind: string): boolean => kind === typed || kind.startsWith(`${typed}-`);

/** Collects the kinds of record and actor in the logs, so that a misspelt `--kind` can be pointed out. */
export class KindsSeen {
  private readonly seen = new Set(['boot', 'step', 'epoch', 'snapshot', 'gap', 'alarm']);

  add(record: LogRecord): void {
    if (record.kind === 'step') for (const { kind } of record.transitions) this.seen.add(kind);
  }

  notesOn(typed: readonly string[]): string[] {
    const seen = [...this.seen].sort();
    const absent = typed.filter((each) => !seen.some((kind) => standsFor(each, kind)));
    return absent.length > 0
      ? [`Nothing here is of the kind ${absent.join(' or ')}. Choose from ${seen.join(', ')}.`]
      : [];
  }
}

/** Returns a function that cuts a record down to its matching transitions and alarms, or drops it. A gap always passes. */
export function filterRecords(archive: Archive, filter: RecordFilter): (record: LogRecord) => LogRecord | undefined {
  const { node, object, kinds, since = -Infinity, until = Infinity } = filter;
  const find = object === undefined ? undefined : subjectFinder(archive, object);
  const subjects = new Map(archive.logs.map((log) => [log.node, find && log.config ? find(log.config) : []]));
  const isKind = (kind: string): boolean => !kinds || kinds.some((each) => standsFor(each, kind));
  return (record) => {
    if (record.node !== (node ?? record.node) || record.time < since || record.time > until) return undefined;
    if (record.kind === 'gap' || (object === undefined && isKind(record.kind))) return record;
    if (record.kind !== 'step') return undefined;
    const isObject = (ref: ObjectRef): boolean =>
      object === undefined || ref.id === object || !!subjects.get(record.node)?.some((each) => concerns(each, ref));
    const isWanted = (ref: ObjectRef): boolean => (isKind('step') || isKind(ref.kind)) && isObject(ref);
    const transitions = record.transitions.filter(isWanted);
    const effects = (record.effects as AlarmEffect[]).filter(
      ({ type, alarm }) => type.startsWith('alarm.') && isWanted({ kind: 'alarm', id: alarm.subject }),
    );
    return transitions.length + effects.length > 0 ? { ...record, transitions, effects } : undefined;
  };
}
