import { connectedGroups, scanIncidents, type Archive, type Incident, type NodeLog } from '@belay/forensics';

/** A group with less is read whole whenever it has grown. */
const SMALL_BYTES = 8 * 2 ** 20;
/** Of a larger one this last stretch is read often, and the whole only as time allows. */
const RECENT_MS = 300_000;
/** An incident that begins nearer to the start of a stretch may be the tail of an earlier one. */
const EDGE_MS = 60_000;

/** One record can be the first to show several incidents. */
export const keyOf = ({ id, root }: Incident): string => `${id} ${root.key}`;

interface Reading {
  /** Of the logs, when it began. */
  version: string;
  /** The time of their last record then. */
  until: number;
  incidents: Incident[];
}

class ConnectedGroup {
  whole: Reading | undefined;
  recent: Reading | undefined;
  /** The share of its records that the first whole reading has passed. */
  shareRead = 0;

  constructor(public logs: readonly NodeLog[]) {}

  get version(): string {
    return this.logs.map(({ version }) => version).join();
  }

  get bytes(): number {
    return this.logs.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  get incidents(): Incident[] {
    const { whole, recent } = this;
    return [...(whole?.incidents ?? []), ...(recent && recent.until > (whole?.until ?? 0) ? recent.incidents : [])];
  }

  *readWhole(archive: Archive): Generator<unknown, void> {
    const { version, logs } = this;
    const records = Math.max(
      1,
      logs.reduce((sum, log) => sum + log.recordCount, 0),
    );
    const scan = scanIncidents(archive, logs);
    let until = 0;
    for (let next = scan.next(), passed = 0; ; next = scan.next()) {
      if (next.done) return void (this.whole = { version, until, incidents: next.value });
      until = Math.max(until, next.value.time);
      yield (this.shareRead = Math.min(0.99, ++passed / records));
    }
  }

  *readRecent(archive: Archive): Generator<unknown, void> {
    const { version, logs, whole } = this;
    let until = 0;
    for (const log of logs) yield (until = Math.max(until, log.end?.time ?? 0));
    const since = (whole?.until ?? until) - RECENT_MS;
    const found = yield* scanIncidents(archive, logs, { window: { since } });
    this.recent = { version, until, incidents: found.filter(({ commonStart }) => commonStart > since + EDGE_MS) };
  }
}

/** A fleet's incidents, found group by group: the first are listed at once, and only what has grown is read again. */
export class IncidentIndex {
  private groups: Map<string, ConnectedGroup> | undefined;

  constructor(private readonly smallBytes = SMALL_BYTES) {}

  /** Sorted by time, latest first, so that `pop` gives the earliest. */
  get incidents(): Incident[] {
    const all = [...(this.groups?.values() ?? [])].flatMap(({ incidents }) => incidents);
    return [...new Map(all.map((each) => [keyOf(each), each])).values()].sort((a, b) => b.commonStart - a.commonStart);
  }

  /** How much of the logs has been searched, from 0 to 1. */
  get shareRead(): number {
    if (!this.groups) return 0;
    let [read, all] = [0, 0];
    for (const { logs, whole, shareRead } of this.groups.values()) {
      read += logs.length * (whole ? 1 : shareRead);
      all += logs.length;
    }
    return all > 0 ? read / all : 1;
  }

  /** Small groups whole, and the last stretch of large ones. */
  *readQuickly(archive: Archive): Generator<unknown, void> {
    const found = yield* connectedGroups(archive);
    const before = this.groups;
    this.groups = new Map(
      found.map((logs) => {
        const key = logs.map(({ node, logId }) => `${node}/${logId}`).join();
        return [key, Object.assign(before?.get(key) ?? new ConnectedGroup(logs), { logs })];
      }),
    );
    for (const group of this.groups.values()) {
      const { version, whole, recent } = group;
      if (version === whole?.version || version === recent?.version) continue;
      yield* group.bytes <= this.smallBytes ? group.readWhole(archive) : group.readRecent(archive);
    }
  }

  /** The large groups whole. */
  *readThoroughly(archive: Archive): Generator<unknown, void> {
    for (const group of this.groups?.values() ?? []) {
      if (group.recent && group.version !== group.whole?.version) yield* group.readWhole(archive);
    }
  }
}
