import type { Logger } from '@belay/logging';
import { type Bus, subjects } from '@belay/nats';
import { ROUND_MS, type ServiceName } from '@belay/oversight';
import { Server, type CustomTransportStrategy } from '@nestjs/microservices';
import { lastValueFrom } from 'rxjs';
import type { Partition } from './partition';
import { type Dispatch, PartitionKeeper } from './partition-keeper';
import { BEAT_MS, Replicas } from './replicas';

const MOST_WARNINGS = 100;

/**
 * Brings a replica's share of the fleet to its handlers, each message with its `Partition` as the context. The patterns
 * are `facts`, `pulses`, `question` and `concerns`, which come from NATS; `tick` and `round`, which come by the clock;
 * and `resumed` and `released`, between which the replica has the partition.
 */
export class JetStreamTransport extends Server implements CustomTransportStrategy {
  readonly replicas: Replicas;
  private readonly keepers = new Map<number, PartitionKeeper>();
  private readonly warnings = new Set<string>();
  private timers: NodeJS.Timeout[] = [];
  private storing: Promise<void> | undefined;
  private wasReady = false;

  constructor(
    private readonly bus: Bus,
    private readonly service: ServiceName,
    private readonly messages: Logger,
  ) {
    super();
    this.replicas = new Replicas(bus, service);
  }

  get partitions(): Partition[] {
    return [...this.keepers.values()].flatMap(({ partition }) => partition ?? []);
  }

  unready(): string[] {
    if (!this.replicas.hasShare) return ['it has yet to hear the other replicas'];
    return [
      ...new Set([...this.keepers.values()].flatMap(({ failure, storeFailure }) => failure ?? storeFailure ?? [])),
    ];
  }

  listen(listening: () => void): void {
    this.timers = [setInterval(() => this.beat(), BEAT_MS), setInterval(() => this.dispatchToAll('round'), ROUND_MS)];
    listening();
  }

  /** Stores every partition, so that the replicas that take them over have little to fetch. */
  async close(): Promise<void> {
    this.timers.splice(0).forEach(clearInterval);
    const keepers = [...this.keepers.values()];
    this.keepers.clear();
    if (this.bus.nats) await Promise.all(keepers.map((keeper) => keeper.partition?.isChanged && keeper.store()));
    for (const keeper of keepers) keeper.stop();
    this.replicas.leave();
  }

  on(): never {
    throw new Error('this transport has no status events');
  }

  unwrap<Wrapped>(): Wrapped {
    return this.bus as Wrapped;
  }

  private readonly dispatch: Dispatch = async (pattern, data, partition) => {
    const result = await this.getHandlerByPattern(pattern)?.(data, partition);
    return lastValueFrom(this.transformToObservable(result), { defaultValue: undefined });
  };

  private readonly warn = (message: string): void => {
    if (this.warnings.size < MOST_WARNINGS && this.warnings.size < this.warnings.add(message).size)
      this.messages.warn(message);
  };

  private dispatchToAll(pattern: string): void {
    if (!this.getHandlerByPattern(pattern)) return;
    for (const partition of this.partitions)
      this.dispatch(pattern, performance.now(), partition).catch(({ message }: Error) =>
        this.warn(`${pattern}: ${message}`),
      );
  }

  private beat(): void {
    const share = this.replicas.beat();
    for (const [number, keeper] of this.keepers)
      if (!share.includes(number) && this.keepers.delete(number)) keeper.stop();
    for (const number of share.filter((each) => !this.keepers.has(each)))
      this.keepers.set(number, new PartitionKeeper(this.bus, this.service, number, this.dispatch, this.warn));
    const keepers = [...this.keepers.values()];
    void Promise.allSettled(keepers.map((keeper) => keeper.passPulses())).then(() => this.dispatchToAll('tick'));
    this.storing ??= keepers
      .find(({ isDue }) => isDue)
      ?.store()
      .finally(() => (this.storing = undefined));
    for (const { storeFailure } of keepers) if (storeFailure) this.warn(storeFailure);
    const isReady = this.unready().length === 0;
    if (isReady && !this.wasReady) {
      this.messages.info({ partitions: share.length }, `follows ${share.length} partitions`);
      this.bus.send(subjects.feedCall(), {});
    }
    this.wasReady = isReady;
  }
}
