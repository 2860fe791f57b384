import type { NodeRow } from '@belay/account';
import type { Freshness, Status } from '@belay/console-api';
import type { Row, View } from '@belay/control';
import { Account, addTo, type Archive, type NodeLog } from '@belay/forensics';
import {
  type Incident,
  type ListedCircuit,
  listedOf,
  type NodeEntry,
  type PlacedPart,
  type Span,
} from '@belay/timeline';
import { type CarryingFibre, fibresUnder } from '@belay/oversight';
import { type FibrePart, fibrePartsOf } from '@belay/timeline';
import { type NodeHealth, nodeHealthOf, THE_END } from '../node-health';
import { Overview } from '../overview';
import { inSlices, repeat } from './slices';
import { LIVE_WITHIN_MS, type Logs, type NodeAlarm, type Past, type Source } from './source';

/** A log that ends so long before the others tells nothing of their end. Without its mark, a quiet node's may lag more. */
const ENDS_EARLY_MS = { marked: 30_000, unmarked: 600_000 };

const endOf = ({ end, mark }: NodeLog): number => Math.max(end?.time ?? 0, mark?.time ?? 0);

/** The fold of one archive, and what it has given. */
class Reading {
  readonly account: Account;
  /** By the circuit's key. */
  readonly settled = new Map<string, Span[]>();
  open = new Map<string, { spans: Span[]; parts: PlacedPart[] }>();
  circuits: ListedCircuit[] = [];
  nodes: NodeEntry[] = [];
  incidents: Incident[] | undefined;

  constructor(readonly archive: Archive) {
    this.account = new Account(archive, (span, isSettled) => isSettled && addTo(this.settled, span.heading.key, span));
  }

  /** Each record is read once: after the first round, only what the logs have gained. */
  *catchUp(): Generator<unknown, void> {
    const { account } = this;
    while (account.readSome()) yield;
    const { incidents } = account;
    if (incidents === this.incidents) return;
    const [open, circuits]: [Reading['open'], ListedCircuit[]] = [new Map(), []];
    for (const { findings, parts } of account.fold.present()) {
      const [spans, listed] = [findings.filter((each) => each.type === 'span'), listedOf(findings, parts)];
      if (spans[0]) open.set(spans[0].heading.key, { spans, parts });
      if (listed) circuits.push(listed);
      yield;
    }
    [this.open, this.circuits, this.nodes, this.incidents] = [open, circuits, account.fold.standings(), incidents];
  }

  /** While `catchUp` runs, an open span may have been settled too. */
  spansOf(key: string): Span[] {
    const settled = this.settled.get(key) ?? [];
    const open = this.open.get(key)?.spans ?? [];
    return [...settled, ...open.filter(({ from }) => from > (settled.at(-1)?.from ?? -Infinity))];
  }
}

/** Makes the account of logs that are at hand, as the services make it of a fleet, and keeps up with them. */
export class LogSource implements Source {
  overview = new Overview();
  readonly alarms = new Map<string, NodeAlarm[]>();
  startTime = Infinity;
  private endTime = 0;
  private reading: Reading;
  /** When the last whole round began, once one has had all the logs. */
  private readAt: number | undefined;
  private failure: string | undefined;
  private readonly latest = new Map<string, { version: string; endTime: number; health: NodeHealth }>();
  private readonly stop = new AbortController();

  constructor(private readonly logs: Logs) {
    this.reading = new Reading(logs.archive);
  }

  get freshness(): Freshness {
    const { logs, readAt } = this;
    const behindMs = logs.refresh && readAt !== undefined ? Date.now() - readAt : 0;
    const lag = behindMs > LIVE_WITHIN_MS ? 'The logs grow faster than they are read.' : undefined;
    const trouble = logs.trouble?.() ?? this.failure ?? lag;
    if (trouble) return { mode: 'stale', behindMs, trouble };
    return { mode: readAt === undefined ? 'reading' : logs.refresh ? 'live' : 'replay', behindMs };
  }

  get status(): Status {
    const { logs, readAt, overview } = this;
    const isFollowed = logs.refresh !== undefined;
    const isEmpty = readAt !== undefined && overview.nodes.size === 0;
    const records = this.reading.account.recordsRead.toLocaleString('en');
    const progress = readAt === undefined ? [`The logs are being read: ${records} records so far.`] : [];
    return {
      isFollowed,
      endTime: Math.max(this.endTime, isFollowed ? Date.now() : 0),
      notes: [...progress, ...(logs.notes?.() ?? []), ...(isEmpty ? ['No node has written a log yet.'] : [])],
    };
  }

  start(): void {
    const round = (): Promise<void> =>
      inSlices(this.round(), this.stop.signal).then(
        () => (this.failure = undefined),
        ({ message }: Error) => void (this.failure = message),
      );
    void (this.logs.refresh ? repeat(round, 1, this.stop.signal) : round());
  }

  async close(): Promise<void> {
    this.stop.abort();
    await this.logs.close?.();
  }

  async partsOf({ key }: ListedCircuit): Promise<PlacedPart[]> {
    return this.reading.open.get(key)?.parts ?? [];
  }

  async fibresUnder(ports: string[]): Promise<CarryingFibre[]> {
    const { archive } = this.logs;
    const fibres = archive.opticalLogs.flatMap((log) => {
      const { node, config } = log;
      const own = config && log === archive.logOf(node) ? fibrePartsOf(config).values() : [];
      return Array.from(own, (fibre): [string, FibrePart] => [node, fibre]);
    });
    return fibresUnder(ports, fibres);
  }

  async pastOfCircuit({ key }: ListedCircuit): Promise<Past> {
    return this.pastOf([key]);
  }

  async pastOfCustomer(customer: string): Promise<Past> {
    const { reading } = this;
    const keys = [...new Set([...reading.settled.keys(), ...reading.open.keys()])];
    return this.pastOf(keys.filter((key) => reading.spansOf(key).some(({ heading }) => heading.customer === customer)));
  }

  async recordsOf(): Promise<Archive> {
    return this.logs.archive;
  }

  async ask(node: string, view: View): Promise<Row[] | undefined> {
    return this.logs.ask?.(node, view);
  }

  private pastOf(keys: string[]): Past {
    return { spans: keys.flatMap((key) => this.reading.spansOf(key)), incidents: this.reading.incidents ?? [] };
  }

  private *round(): Generator<unknown, void> {
    const [{ logs }, began] = [this, Date.now()];
    const { isFetching } = logs;
    logs.refresh?.();
    const { archive } = logs;
    if (archive !== this.reading.archive) {
      [this.reading, this.readAt] = [new Reading(archive), undefined];
      this.latest.clear();
    }
    for (const node of archive.nodes) yield this.readHealth(archive, node);
    yield* this.reading.catchUp();
    const { circuits, nodes, incidents = [] } = this.reading;
    const entries = new Map(nodes.map((each) => [each.node, { ...each, silentSince: this.silentSince(each.node) }]));
    const others = archive.nodes.flatMap((node): NodeRow[] =>
      entries.has(node)
        ? []
        : [{ node, address: null, state: 'silent', since: null, reason: 'its log shows no state' }],
    );
    this.overview = new Overview({ circuits: [circuits], nodes: entries, incidents, others });
    if (!isFetching) this.readAt = began;
  }

  private readHealth(archive: Archive, node: string): void {
    const log = archive.logOf(node) as NodeLog;
    // A peer's name is resolved by its log, which may come later.
    const version = `${archive.logs.length} ${log.version}`;
    if (this.latest.get(node)?.version === version) return;
    const health = nodeHealthOf(archive, log, THE_END);
    this.latest.set(node, { version, health, endTime: endOf(log) });
    if (health.condition === 'unknown') this.alarms.delete(node);
    else
      this.alarms.set(
        node,
        health.alarms.map((alarm) => ({ ...alarm, node })),
      );
    this.startTime = Math.min(this.startTime, archive.logOf(node, 0)?.segments[0]?.time ?? Infinity);
    this.endTime = Math.max(this.endTime, endOf(log));
    // A fleet's last segments together would fill the memory.
    log.evict(0);
  }

  /** In logs that do not grow, a site that died as a whole shows only in that its logs end before the rest. */
  private silentSince(node: string): number | undefined {
    const { logs, latest } = this;
    if (logs.silentSince) return logs.silentSince(node);
    const endsEarly = (name: string): boolean =>
      this.endTime - (latest.get(name)?.endTime ?? 0) >
      ENDS_EARLY_MS[logs.archive.logOf(name)?.mark ? 'marked' : 'unmarked'];
    // One whose clock is merely behind is still heard.
    const isVouchedFor = (far: string): boolean => latest.get(far)?.health.hears.get(node) === true && !endsEarly(far);
    const { health, endTime } = latest.get(node) ?? {};
    return endsEarly(node) && ![...(health?.hears.keys() ?? [])].some(isVouchedFor) ? endTime : undefined;
  }
}
