import { type Bus, hasCode, historyStream, managerOf } from '@belay/nats';
import { type CarryingFibre, SERVICE_NAMES, type ServiceName } from '@belay/oversight';
import { distinct, incidentsOf, PARTITIONS } from '@belay/timeline';
import type { Finding, Incident, ListedCircuit, NodeEntry, PlacedPart } from '@belay/timeline';
import { JetStreamApiCodes } from '@nats-io/jetstream';
import type { Answer } from './answers';
import { FollowedPartition } from './followed-partition';
import { History } from './history';
import { inParallel } from './pool';
import { RecentIncidents } from './recent-incidents';
import type { Summary } from './summary';
import { askPartition, mayReadCheckpoints, nodesIn } from './survey';
import { type Ranking, sumOf, type Tally } from './tally';
import { goneAmong } from './unheard';

const AT_ONCE = { questions: 16, checkpoints: 2 };

/** Makes a value anew only when one of the things that it is made from is another. */
function derived<Value>(inputsOf: () => unknown[], make: () => Value): () => Value {
  let last: { inputs: unknown[]; value: Value } | undefined;
  return () => {
    const inputs = inputsOf();
    if (!last || inputs.some((input, index) => input !== last?.inputs[index])) last = { inputs, value: make() };
    return last.value;
  };
}

/** A copy of how the fleet stands and of its latest incidents, which costs little to keep up to date. */
export class FollowedAccount {
  /** When the stream of history was made, or null if there is none. Another time means another store. */
  storeCreated: string | null | undefined;
  private readonly partitions: FollowedPartition[];
  private recent: RecentIncidents;
  private hasReadCheckpoints = false;

  constructor(private readonly bus: Bus) {
    const numbers = Array.from({ length: PARTITIONS }, (_, number) => number);
    this.partitions = numbers.flatMap((number) =>
      SERVICE_NAMES.map((name) => new FollowedPartition(bus, name, number)),
    );
    this.recent = new RecentIncidents(bus);
  }

  /** Each of these three gives the same object for as long as nothing in it has changed, as does each partition's map. */
  readonly circuits = derived<ReadonlyMap<string, ListedCircuit>[]>(
    () => this.partitions.map(({ circuits }) => circuits),
    () => this.partitions.map(({ circuits }) => circuits),
  );

  readonly nodes = derived<Map<string, NodeEntry>>(
    () => this.partitions.map(({ nodes }) => nodes),
    () => nodesIn(this.partitions),
  );

  readonly incidents = derived<Incident[]>(
    () => [this.recent.stored, ...this.partitions.map(({ pieces }) => pieces)],
    () => incidentsOf(distinct([...this.recent.stored, ...this.partitions].flatMap(({ pieces }) => pieces))),
  );

  /** Up to when it has all facts. Undefined while it has nothing of some partition. */
  get asOf(): number | undefined {
    const times = this.partitions.map(({ asOf }) => asOf ?? NaN);
    return times.some(Number.isNaN) ? undefined : Math.min(...times);
  }

  get incidentsWholeSince(): number | undefined {
    return this.recent.wholeSince;
  }

  /** The services of which some partition's last question fared so. */
  servicesThatAre(outcome: 'absent' | 'busy'): ServiceName[] {
    return SERVICE_NAMES.filter((name) =>
      this.partitions.some((each) => each.service === name && each.outcome === outcome),
    );
  }

  /** The replicas are asked before the stream, so that nothing falls between. */
  async refresh(): Promise<void> {
    await inParallel(this.partitions, AT_ONCE.questions, (partition) => partition.refresh());
    await this.readHistory();
  }

  /** What the partitions can tell long before a large fleet is copied. It rejects unless all of them answer. */
  async summary(ranking: Ranking): Promise<{ tally: Tally<ListedCircuit>; incidents: Incident[]; asOf: number }> {
    const askedAt = Date.now();
    const ask = (gone: NodeEntry[]): Promise<Answer[]> =>
      inParallel(this.partitions, AT_ONCE.questions, (each) => each.askReplica({ type: 'summary', ...ranking, gone }));
    const [first] = await Promise.all([ask([]), this.readHistory()]);
    const gone = goneAmong(nodesIn(first).values());
    const answers = gone.length > 0 ? await ask(gone) : first;
    const summaries = answers.map(({ summary }) => summary as Summary);
    return {
      tally: sumOf(summaries, ranking),
      incidents: incidentsOf(distinct([...this.recent.stored, ...summaries].flatMap(({ pieces }) => pieces))),
      asOf: askedAt - Math.max(...answers.map(({ behindMs }) => behindMs)),
    };
  }

  /** Once, for the partitions that no replica has answered for. */
  async readCheckpoints(): Promise<void> {
    if (this.hasReadCheckpoints) return;
    const lacking = this.partitions.filter(({ asOf, outcome }) => asOf === undefined && outcome === 'absent');
    if (lacking.length > 0 && (await mayReadCheckpoints(this.bus)))
      await inParallel(lacking, AT_ONCE.checkpoints, (partition) => partition.readCheckpoint());
    this.hasReadCheckpoints = true;
  }

  async partsOf(key: string): Promise<PlacedPart[]> {
    return (await this.partitionOf(key)?.ask({ type: 'circuit', key }))?.parts ?? [];
  }

  /** Every partition has all fibres. */
  async fibresUnder(ports: string[]): Promise<CarryingFibre[]> {
    const answer = await askPartition(this.bus, ['fault-localiser', 0], { type: 'fibres', ports });
    return typeof answer === 'string' ? [] : (answer.fibres ?? []);
  }

  /** A circuit's spans and outages that ended at `since` or later, and the rest of those outages' incidents. */
  async findingsOf({ key, customer }: ListedCircuit, since: number): Promise<Finding[]> {
    const open = (await this.partitionOf(key)?.ask({ type: 'circuit', key }))?.findings ?? [];
    const history = await History.open(this.bus, since);
    const stored = await history.timelines([customer ?? '']);
    const own = [...stored.filter((each) => each.type !== 'failure' && each.heading.key === key), ...open];
    const kin = await history.kinOf(own.filter((each) => each.type === 'outage'));
    return distinct([...own, ...kin, ...this.partitions.flatMap(({ pieces }) => pieces)]);
  }

  private partitionOf(key: string): FollowedPartition | undefined {
    const isOwn = (piece: Finding): boolean => piece.type === 'outage' && piece.heading.key === key;
    // A circuit that was removed is not listed, and its last outage stays open for as long as it may come back.
    return (
      this.partitions.find(({ circuits }) => circuits.has(key)) ??
      this.partitions.find(({ pieces }) => pieces.some(isOwn))
    );
  }

  private async readHistory(): Promise<void> {
    const { streams } = await managerOf(this.bus);
    const info = await streams.info(historyStream.name).catch((error: unknown) => {
      if (!hasCode(error, JetStreamApiCodes.StreamNotFound)) throw error;
    });
    const created = info?.created ?? null;
    if (created !== this.storeCreated) [this.storeCreated, this.recent] = [created, new RecentIncidents(this.bus)];
    if (info) await this.recent.refresh(info.state.first_seq, info.state.last_seq);
  }
}
