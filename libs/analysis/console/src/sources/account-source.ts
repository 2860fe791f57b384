import { FollowedAccount, pastTimelines } from '@belay/account';
import { isoTime, listOf } from '@belay/actors';
import type { Freshness, Status } from '@belay/console-api';
import type { Row, View } from '@belay/control';
import type { Archive } from '@belay/forensics';
import type { Logger } from '@belay/logging';
import { askRemote, Bus, type NatsOptions } from '@belay/nats';
import type { CarryingFibre } from '@belay/oversight';
import { formatSpan, incidentsOf, type ListedCircuit, type PlacedPart } from '@belay/timeline';
import { type Account, Overview } from '../overview';
import { FIRST_PAGE } from '../shares';
import { rowsWithin } from './asking';
import { FetchedRecords } from './fetched-records';
import { FleetAlarms } from './fleet-alarms';
import { FollowedStream } from './followed-stream';
import { LogSource } from './log-source';
import { repeat } from './slices';
import { LIVE_WITHIN_MS, type Past, type RecordWindow, type Source } from './source';
import { UnaccountedNodes } from './unaccounted-nodes';

/** Where the services have no account, the logs are read whole if they take no more than this. */
const MOST_RAW_BYTES = 128 * 2 ** 20;
const LEAST_REST_MS = 500;
const EMPTIED_NOTE_MS = 86_400_000;

/** A fleet as the services account for it. Of the logs, it fetches only what is opened. */
export class AccountSource implements Source {
  private readonly bus: Bus;
  private readonly account: FollowedAccount;
  private readonly unaccounted: UnaccountedNodes;
  private readonly fleetAlarms: FleetAlarms;
  private records: FetchedRecords;
  /** Without `of`, the account has yet to be copied, and this is its summary at most. */
  private shown: { overview: Overview; of?: Account; asOf?: number } = { overview: new Overview() };
  /** It stands in for the account while there is none, as in a store that only release 0.1.0 has written. */
  private raw: LogSource | undefined;
  private failure: string | undefined;
  private store: { created: string; emptiedAt?: number } | undefined;
  private readonly stop = new AbortController();

  constructor(
    private readonly options: NatsOptions,
    logger?: Logger,
  ) {
    const bus = (this.bus = new Bus(options, ['client'], logger));
    [this.account, this.unaccounted] = [new FollowedAccount(bus), new UnaccountedNodes(bus)];
    [this.fleetAlarms, this.records] = [new FleetAlarms(bus), new FetchedRecords(bus)];
  }

  get overview(): Overview {
    return (this.raw ?? this.shown).overview;
  }

  get alarms(): Source['alarms'] {
    return this.raw?.alarms ?? this.fleetAlarms.byNode;
  }

  get startTime(): number {
    return (this.raw ?? this.unaccounted.stream).startTime;
  }

  get freshness(): Freshness {
    const { asOf } = this.shown;
    const behindMs = this.raw?.freshness.behindMs ?? Math.max(0, Date.now() - (asOf ?? Infinity));
    const trouble = this.trouble(behindMs);
    return trouble ? { mode: 'stale', behindMs, trouble } : { mode: this.shown.of ? 'live' : 'reading', behindMs };
  }

  get status(): Status {
    if (this.raw) return this.raw.status;
    const [{ incidentsWholeSince: whole }, { emptiedAt = 0 } = {}] = [this.account, this.store];
    const notes = [
      Date.now() - emptiedAt < EMPTIED_NOTE_MS &&
        `JetStream was found empty at ${isoTime(emptiedAt)}. Of the time before, only what the nodes' disks held is known.`,
      whole !== undefined && `Incidents before ${isoTime(whole)} are listed only on their circuits' pages.`,
    ];
    return { isFollowed: true, endTime: Date.now(), notes: notes.filter((note) => note !== false) };
  }

  start(): void {
    const { bus, stop } = this;
    const refresh = (): Promise<void> =>
      this.refresh().then(
        () => (this.failure = undefined),
        ({ message }: Error) => void (this.failure = `The account cannot be read: ${message.replace(/\.$/, '')}.`),
      );
    const askForAlarms = async (): Promise<void> => {
      // The next round tries again, and `trouble` tells of a lost connection.
      if (this.shown.of && !this.raw) await this.fleetAlarms.refresh(this.overview).catch(() => undefined);
    };
    bus.onConnected = () => {
      bus.onConnected = undefined;
      void this.summarise().then(() => repeat(refresh, 0, stop.signal, LEAST_REST_MS));
      void repeat(askForAlarms, 2, stop.signal, LEAST_REST_MS);
    };
    void bus.keepConnected();
  }

  async close(): Promise<void> {
    this.stop.abort();
    await Promise.all([this.bus.close(), this.raw?.close()]);
  }

  partsOf(circuit: ListedCircuit): Promise<PlacedPart[]> {
    return this.raw?.partsOf(circuit) ?? this.account.partsOf(circuit.key);
  }

  fibresUnder(ports: string[]): Promise<CarryingFibre[]> {
    return (this.raw ?? this.account).fibresUnder(ports);
  }

  async pastOfCircuit(circuit: ListedCircuit, since: number): Promise<Past> {
    if (this.raw) return this.raw.pastOfCircuit(circuit);
    const findings = await this.account.findingsOf(circuit, since);
    const spans = findings.filter((each) => each.type === 'span').sort((a, b) => a.from - b.from);
    // No news is good only for as long as the nodes are heard.
    const until = circuit.state === spans.at(-1)?.state ? (this.shown.asOf ?? 0) : circuit.since;
    return {
      spans: spans.map((span) =>
        span.isOpen ? { ...span, lengthMs: Math.max(span.lengthMs, until - span.from) } : span,
      ),
      incidents: incidentsOf(findings),
    };
  }

  async pastOfCustomer(customer: string, since: number): Promise<Past> {
    const past = await (this.raw?.pastOfCustomer(customer) ?? pastTimelines(this.bus, since, customer));
    if (!past) throw new Error('The services have no account of the whole fleet.');
    return past;
  }

  recordsOf(nodes: readonly string[], window: RecordWindow): Promise<Archive> {
    if (this.raw) return this.raw.recordsOf();
    return this.bus.nats ? this.records.of(nodes, window) : Promise.reject(new Error(this.outage));
  }

  ask(node: string, view: View): Promise<Row[] | undefined> {
    return rowsWithin(askRemote(this.bus, node, { type: 'show', view }));
  }

  private get outage(): string {
    const [, cause = '.'] = /(: .*)$/.exec(this.bus.outage ?? '') ?? [];
    return `NATS at ${this.bus.servers} cannot be reached${cause}`;
  }

  private trouble(behindMs: number): string | undefined {
    const { account, store } = this;
    if (!this.bus.nats) return this.outage;
    if (this.failure || !this.shown.of) return this.failure && [this.failure, this.remedy].join(' ').trim();
    const [absent, busy] = [account.servicesThatAre('absent'), account.servicesThatAre('busy')];
    const isEmptied = store && (account.storeCreated !== store.created || store.emptiedAt !== undefined);
    const { running } = this.unaccounted;
    const lack =
      (absent.length > 0 && `No replica of ${listOf(absent)} answers.`) ||
      (busy.length > 0 && `A replica of ${listOf(busy)} does not answer in time.`) ||
      (account.storeCreated === null && "JetStream has no stream for the services' account.") ||
      (running.length > 0 && `The services' account has nothing of ${listOf(running)} yet.`) ||
      (account.nodes().size === 0 && "The services' account has no node yet.") ||
      (behindMs > LIVE_WITHIN_MS && `The services' account is ${formatSpan(behindMs)} behind.`);
    if (!lack) return undefined;
    return [isEmptied && 'JetStream has lost its store.', lack, this.remedy].filter(Boolean).join(' ');
  }

  private get remedy(): string | undefined {
    if (this.raw) return 'This is read from the logs instead.';
    const isTooLarge = this.account.asOf === undefined && this.unaccounted.stream.bytes > MOST_RAW_BYTES;
    return isTooLarge ? 'The logs are too large to read instead, unless --from-logs is given.' : undefined;
  }

  /** The front page of a large fleet does not wait for the copy. That tells of any trouble. */
  private async summarise(): Promise<void> {
    const summary = await this.account.summary(FIRST_PAGE).catch(() => undefined);
    if (summary)
      this.shown = { overview: new Overview({ ...summary, circuits: [], nodes: new Map() }), asOf: summary.asOf };
  }

  private async refresh(): Promise<void> {
    const { account, unaccounted, bus } = this;
    if (!bus.nats) throw new Error(this.outage);
    // A user that may not read the account may still read the logs.
    const failure = await account.refresh().catch((error: Error) => error);
    await account.readCheckpoints();
    // The first copy of a large fleet is old by the time that it is whole.
    if (!failure && !this.shown.of && account.servicesThatAre('busy').length === 0) await account.refresh();
    const created = account.storeCreated;
    if (created && created !== this.store?.created) {
      this.store = { created, emptiedAt: this.store && Date.now() };
      this.records = new FetchedRecords(bus);
    }
    await unaccounted.refresh(account.nodes());
    const of: Account = {
      circuits: account.circuits(),
      nodes: account.nodes(),
      incidents: account.incidents(),
      others: unaccounted.rows,
    };
    const parts = Object.keys(of) as (keyof Account)[];
    if (parts.some((part) => of[part] !== this.shown.of?.[part])) this.shown = { overview: new Overview(of), of };
    this.shown.asOf = account.asOf;
    await this.standIn();
    if (failure) throw failure;
  }

  private async standIn(): Promise<void> {
    const { account, raw } = this;
    const { bytes } = this.unaccounted.stream;
    const isLacking =
      account.asOf === undefined ? account.servicesThatAre('absent').length > 0 : account.nodes().size === 0;
    if (!isLacking) {
      this.raw = undefined;
      await raw?.close();
    } else if (!raw && bytes > 0 && bytes <= MOST_RAW_BYTES && !this.stop.signal.aborted) {
      this.raw = new LogSource(new FollowedStream(this.options, undefined, MOST_RAW_BYTES));
      this.raw.start();
    }
  }
}
