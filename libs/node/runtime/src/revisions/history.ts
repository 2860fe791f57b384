import { type Edit, edited, editsBetween } from '@belay/actors';
import type { Owner } from '@belay/circuits';
import type { NodeCircuit, NodeConfig } from '@belay/config';
import type { WaitingChange } from '@belay/control';
import type { OwningResource } from './owning-resource';
import { appendToRevisionFile, readRevisionFile, replaceRevisionFile } from './revision-file';

export interface Revision {
  number: number;
  time: number;
  by: string;
  /** `apply` is a whole configuration that was sent to the node, and `fleet` what a replaced node was given back. */
  source: Owner | 'apply' | 'rollback' | 'fleet';
  summary: string;
}

/** This node's part in a change of circuits that it has promised to make. */
export interface PreparedChange {
  id: string;
  owner: Owner;
  by: string;
  nodes: string[];
  /** The ids of all its circuits here. Those that are not in `circuits` go. */
  ids: string[];
  circuits: NodeCircuit[];
}

/** All that a node keeps of its configuration. */
export interface Stored {
  config: NodeConfig;
  /** Its section names no `dataplane`, so it may have no ports. */
  lacksDataplane?: boolean;
  /** The node's file said this, and is not what runs. It counts again at a start once it says something else. */
  passedOverFile?: string;
  resource?: OwningResource;
  /** The node started with an empty disk and could not ask the fleet for its last revision, for this reason. */
  awaitsFleet?: string;
  /** While a reload awaits confirmation: the revision before it. */
  confirmed?: number;
  prepared: PreparedChange[];
  waiting: WaitingChange[];
  /** The circuits that provisioners have removed, the latest last. A delete that is repeated must find no other by their ids. */
  removed?: { id: string }[];
}

/** What a node's replacement starts from. */
export interface LastRevision {
  stored: Stored;
  revision: Revision;
  /** The ids of its latest changes of circuits, which other nodes may still ask about. */
  made: string[];
}

interface Start {
  stored: Stored;
  made: string[];
}

interface Entry {
  edits: Edit[];
  revision?: Revision;
  /** The id of the change of circuits that it made. */
  made?: string;
}

/** At twice either limit, the oldest entries go. */
const KEPT = { entries: 1000, characters: 16_000_000 };
/** A node that died in the middle of a change asks the others about it when it returns. */
const MADE_CHANGES_KEPT = 50_000;
const MADE_CHANGES_PASSED_ON = 256;

/** A node's revisions, in memory and in its data directory. Each is stored as edits of the one before it. */
export class History {
  /** The latest. */
  stored: Stored;
  private start: Start;
  private entries: { entry: Entry; json: string }[];
  private readonly made: Set<string>;
  /** False until the file is known to end with the last entry: a write may have been cut short. */
  private canAppend = false;

  constructor(
    private readonly dataDirectory: string,
    start: Start,
    entries: Entry[] = [],
  ) {
    this.start = start;
    this.entries = entries.map((entry) => ({ entry, json: JSON.stringify(entry) }));
    this.stored = this.after(entries.length);
    this.made = new Set([...start.made, ...entries.flatMap(({ made }) => made ?? [])]);
  }

  static read(dataDirectory: string): History | undefined {
    const [start, ...entries] = readRevisionFile(dataDirectory);
    return start === undefined ? undefined : new History(dataDirectory, start as Start, entries as Entry[]);
  }

  get revisions(): Revision[] {
    return this.entries.flatMap(({ entry }) => entry.revision ?? []);
  }

  get latest(): Revision | undefined {
    return this.entries.findLast(({ entry }) => entry.revision)?.entry.revision;
  }

  /** Undefined while what runs is on trial, or may not be all that the node should have. */
  get last(): LastRevision | undefined {
    const { stored, latest: revision } = this;
    if (!revision || stored.confirmed !== undefined || stored.awaitsFleet !== undefined) return undefined;
    return { stored, revision, made: [...this.made].slice(-MADE_CHANGES_PASSED_ON) };
  }

  /** Makes a predecessor's last revision the latest, in memory. The next `record` writes it. */
  inherit({ stored, revision, made }: LastRevision): void {
    const { prepared, waiting } = this.stored;
    const next = { ...stored, prepared: [...stored.prepared, ...prepared], waiting: [...stored.waiting, ...waiting] };
    const number = Math.max(revision.number, (this.latest?.number ?? 0) + 1);
    const entry = { edits: editsBetween(this.stored, next), revision: { ...revision, number } };
    this.entries.push({ entry, json: JSON.stringify(entry) });
    this.start = { ...this.start, made: [...made, ...this.start.made] };
    for (const change of made) this.made.add(change);
    this.stored = next;
    this.canAppend = false;
  }

  at(number: number): Stored | undefined {
    const index = this.indexOf(number);
    return index < 0 ? undefined : this.after(index + 1);
  }

  hasMade(change: string): boolean {
    return this.made.has(change);
  }

  /** Takes effect in memory at once, and rejects if the disk does not take it. Await it before the next call. */
  async record(changes: Partial<Stored>, { revision, made }: Omit<Entry, 'edits'> = {}): Promise<void> {
    const next = { ...this.stored, ...changes };
    const entry = { edits: editsBetween(this.stored, next), revision, made };
    this.stored = next;
    const json = entry.edits.length > 0 || revision || made ? JSON.stringify(entry) : undefined;
    if (json === undefined && this.canAppend) return;
    if (json !== undefined) this.entries.push({ entry, json });
    if (made) this.made.add(made);
    const mayAppend = !this.shorten() && this.canAppend;
    this.canAppend = false;
    if (mayAppend) await appendToRevisionFile(this.dataDirectory, json as string);
    else
      await replaceRevisionFile(this.dataDirectory, [
        JSON.stringify(this.start),
        ...this.entries.map((each) => each.json),
      ]);
    this.canAppend = true;
  }

  private indexOf(revision: number | undefined): number {
    return this.entries.findIndex(({ entry }) => entry.revision && entry.revision.number === revision);
  }

  private after(count: number): Stored {
    return edited(
      this.start.stored,
      this.entries.slice(0, count).flatMap(({ entry }) => entry.edits),
    );
  }

  /** The latest two revisions stay however large they are, and so does the last confirmed one. */
  private shorten(): boolean {
    const { entries } = this;
    let characters = entries.reduce((sum, { json }) => sum + json.length, 0);
    if (entries.length < 2 * KEPT.entries && characters < 2 * KEPT.characters) return false;
    const needed = this.indexOf(this.stored.confirmed ?? (this.latest?.number ?? 0) - 1);
    let count = 0;
    for (; count < needed && (entries.length - count > KEPT.entries || characters > KEPT.characters); count++)
      characters -= entries[count]?.json.length ?? 0;
    if (count === 0) return false;
    const made = [...this.start.made, ...entries.slice(0, count).flatMap(({ entry }) => entry.made ?? [])];
    for (const change of made.splice(0, made.length - MADE_CHANGES_KEPT)) this.made.delete(change);
    this.start = { stored: this.after(count), made };
    this.entries = entries.slice(count);
    return true;
  }
}
