import { addTo, type LogRecord } from '@belay/actors';
import { showsLossAfter, type LogCursor, type LogEntry } from '@belay/event-log';
import { Digest, gapText, incidentsInOrder, incidentsOf, NEEDED_EFFECTS, Timelines } from '@belay/timeline';
import type { Failure, Finding, FindingBatch, Incident, Outage, Span } from '@belay/timeline';
import type { NodeLog } from './node-log';
import { batchOf, packed } from './packed-findings';

interface Logs {
  readonly nodes: string[];
  logsOf(node: string): readonly NodeLog[];
  /** Called with the size of what is read, to show progress. */
  readonly onRead: ((bytes: number) => void) | undefined;
}

/** The nodes' logs are read in turns of so many records, the one that lags first, so that few facts wait for others. */
const TURN_RECORDS = 1000;
const SETTLE = { everyRecords: 40_000, recordsPerWaitingCircuit: 20 };

/** One node's logs, oldest first, as far as they have been read. */
class NodeReader {
  readonly digest = new Digest();
  private log: NodeLog | undefined;
  private cursor: LogCursor | undefined;
  private entries: Iterator<LogEntry> | undefined;
  private last: LogRecord | undefined;
  private finished: string | undefined;

  constructor(
    readonly node: string,
    private readonly logs: Logs,
  ) {}

  get hasMore(): boolean {
    return this.finished !== this.version;
  }

  /** What the digest should know of how the records end. */
  get end(): { isCut: boolean; aliveAt?: number } {
    const { log, last } = this;
    if (this.hasMore || log?.isCut) return { isCut: true };
    if (!log?.mark || !last || log.mark.boot < last.boot) return { isCut: false };
    if (showsLossAfter(log.mark, last.seq)) return { isCut: true };
    if (log.mark.boot !== last.boot) return { isCut: false };
    // The wall clock may have been set back between the mark and a later record.
    return { isCut: false, aliveAt: log.mark.seq < last.seq ? last.time : log.mark.time };
  }

  private get version(): string {
    return this.logs
      .logsOf(this.node)
      .map(({ version, mark }) => `${version} ${mark?.time}`)
      .join();
  }

  next(): LogEntry | undefined {
    for (;;) {
      const { done, value } = (this.entries ??= this.cursor?.entries())?.next() ?? { done: true };
      if (!done) {
        this.last = value.record;
        return value;
      }
      const all = this.logs.logsOf(this.node);
      const later = all[all.findIndex(({ logId }) => logId === this.log?.logId) + 1];
      this.entries = undefined;
      if (this.cursor) this.log?.noteEnd(this.cursor);
      if (!later) return void (this.finished = this.version);
      [this.log, this.cursor] = [later, later.cursor(NEEDED_EFFECTS)];
    }
  }

  /** Frees what it has read ahead, which a thousand nodes that wait for their turn would each hold. The cursor keeps the place. */
  pause(): void {
    this.entries = undefined;
  }
}

/** What happened to every circuit, and why: the one reading of the logs that all answers about incidents come from. */
export class Account {
  /** What the logs lack, each with the time of the record after it. */
  readonly gaps: { text: string; time: number }[] = [];
  recordsRead = 0;
  private readonly timelines = new Timelines({ waitsForAll: true });
  private readonly readers = new Map<string, NodeReader>();
  private pending: NodeReader[] = [];
  private readonly settled: FindingBatch[] = [];
  /** Whether what is settled from now on is kept compressed. */
  private packs = false;
  private settleAt = SETTLE.everyRecords;
  private answers:
    { incidents: Incident[]; byRecord?: Map<string, Failure>; byKey?: Map<string, Incident[]> } | undefined;

  /** `onSpan` gets each span once, if the logs do not grow. */
  constructor(
    private readonly logs: Logs,
    private readonly onSpan?: (span: Span, isSettled: boolean) => void,
  ) {}

  /** Of the logs as they are now, the earliest first. */
  get incidents(): Incident[] {
    while (this.readSome());
    if (this.answers) return this.answers.incidents;
    const findings = [...this.settled, this.unsettled()].flatMap((batch) => batch.findings());
    return (this.answers = { incidents: incidentsOf(findings) }).incidents;
  }

  /** The same one by one, for a reader that need not hold them all. */
  eachIncident(): Iterable<Incident> {
    this.packs = true;
    while (this.readSome());
    this.packs = false;
    return this.answers?.incidents ?? incidentsInOrder([...this.settled, this.unsettled()]);
  }

  /** How the nodes and the circuits stand, as far as the logs have been read. */
  get fold(): Pick<Timelines, 'present' | 'standings'> {
    return this.timelines;
  }

  /** Reads a little more. Returns false if there was nothing left. */
  readSome(): boolean {
    if (this.pending.length === 0) {
      for (const node of this.logs.nodes)
        if (!this.readers.has(node)) this.readers.set(node, new NodeReader(node, this.logs));
      this.pending = [...this.readers.values()].filter(({ hasMore }) => hasMore);
    }
    if (this.pending.length === 0) return false;
    const reader = this.pending.reduce((a, b) => (b.digest.time < a.digest.time ? b : a));
    this.takeTurn(reader);
    if (!reader.hasMore) this.pending.splice(this.pending.indexOf(reader), 1);
    // A node that has not had its first turn could not be told from one whose log is missing.
    if (this.recordsRead >= this.settleAt && this.pending.every(({ digest }) => digest.time > -Infinity)) {
      const findings: (Outage | Failure)[] = [];
      const waiting = this.timelines.settle((finding) => this.take(finding, findings, true));
      if (findings.length > 0) this.settled.push(this.packs ? packed(batchOf(findings)) : batchOf(findings));
      this.settleAt = this.recordsRead + Math.max(SETTLE.everyRecords, waiting * SETTLE.recordsPerWaitingCircuit);
    }
    return true;
  }

  /** The fault that a transition is, with its root cause. */
  failureAt(node: string, seq: number, index: number): Failure | undefined {
    const failures = (): Failure[] => this.incidents.flatMap((incident) => incident.failures);
    const answers = this.incidents && (this.answers as NonNullable<Account['answers']>);
    answers.byRecord ??= new Map(failures().map((each) => [`${each.node}#${each.seq}.${each.index}`, each]));
    return answers.byRecord.get(`${node}#${seq}.${index}`);
  }

  /** Of the incidents that a root cause is part of, the one nearest to a time. */
  incidentOf(key: string, time: number): Incident | undefined {
    const answers = this.incidents && (this.answers as NonNullable<Account['answers']>);
    if (!answers.byKey) {
      answers.byKey = new Map();
      for (const incident of answers.incidents) {
        const keys = new Set([...incident.failures, ...incident.outages].map(({ root }) => root.key));
        for (const each of keys) addTo(answers.byKey, each, incident);
      }
    }
    const distanceOf = ({ startMs, endMs }: Incident): number => Math.max(startMs - time, time - endMs, 0);
    return answers.byKey.get(key)?.reduce((a, b) => (distanceOf(b) < distanceOf(a) ? b : a));
  }

  private takeTurn(reader: NodeReader): void {
    const { digest, node } = reader;
    let bytes = 0;
    for (let count = 0, entry; count < TURN_RECORDS && (entry = reader.next()); count++) {
      const { record, line } = entry;
      if (record.kind === 'gap') this.gaps.push({ text: gapText(node, record), time: record.time });
      digest.add(record);
      bytes += line?.length ?? 0;
      this.recordsRead++;
    }
    reader.pause();
    if (!reader.hasMore) digest.end();
    this.timelines.add(node, digest.take(reader.end));
    this.answers = undefined;
    this.logs.onRead?.(bytes);
  }

  private unsettled(): FindingBatch {
    const findings: (Outage | Failure)[] = [];
    this.timelines.rest((finding) => this.take(finding, findings, false));
    return batchOf(findings);
  }

  private take(finding: Finding, findings: (Outage | Failure)[], isSettled: boolean): void {
    if (finding.type === 'span') this.onSpan?.(finding, isSettled);
    else findings.push(finding);
  }
}
