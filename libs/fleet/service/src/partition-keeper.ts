import { setTimeout as sleep } from 'node:timers/promises';
import { Checkpoints, FactConsumer, storeFindings } from '@belay/account';
import { ANY, type Bus, jsonOf, nameIn, subjects } from '@belay/nats';
import type { ServiceName } from '@belay/oversight';
import { type FactBatch, FEED_FORMAT } from '@belay/timeline';
import { Partition } from './partition';

/** Gives a message to the handler of a pattern, and resolves to what that returns. */
export type Dispatch = (pattern: string, data: unknown, partition: Partition) => Promise<unknown>;

const RETRY_MS = 500;
/** `quiet` is for a partition with no news, whose checkpoint tells a reader how old it is. */
const CHECKPOINT_MS = { usual: 60_000, urgent: 5000, quiet: 600_000 };
/** Checkpoints of one partition take no more than this share of the time. */
const CHECKPOINT_SHARE = 0.003;

/** Keeps one partition for a replica: resumes it from its checkpoint, feeds it, and stores it. */
export class PartitionKeeper {
  partition: Partition | undefined;
  /** Why it is not fed, or not stored. */
  failure: string | undefined = 'it has yet to resume its partitions';
  storeFailure: string | undefined;
  private readonly checkpoints: Checkpoints;
  private consumer: FactConsumer | undefined;
  private stops: (() => void)[] = [];
  private stored = { at: performance.now(), costMs: 0 };
  private storing: Promise<void> | undefined;
  private pulses: [node: string, pulse: unknown][] = [];
  private isStopped = false;

  constructor(
    private readonly bus: Bus,
    private readonly service: ServiceName,
    private readonly number: number,
    private readonly dispatch: Dispatch,
    private readonly warn: (message: string) => void,
  ) {
    this.checkpoints = new Checkpoints(bus, service, number);
    void this.keep();
  }

  get isDue(): boolean {
    const { partition, stored } = this;
    if (!partition || this.storing) return false;
    const kind = partition.isUrgent || this.storeFailure ? 'urgent' : partition.isChanged ? 'usual' : 'quiet';
    const leastMs = kind === 'urgent' ? 0 : stored.costMs / CHECKPOINT_SHARE;
    return performance.now() - stored.at > Math.max(CHECKPOINT_MS[kind], leastMs);
  }

  /** A fleet sends thousands a second, and each call of a handler costs more than a pulse does. */
  async passPulses(): Promise<void> {
    if (this.partition && this.pulses.length > 0) await this.dispatch('pulses', this.pulses.splice(0), this.partition);
  }

  store(): Promise<void> {
    return (this.storing ??= this.attemptToStore().finally(() => (this.storing = undefined)));
  }

  stop(): void {
    this.isStopped = true;
    this.release();
  }

  private release(): void {
    this.consumer?.stop();
    for (const stop of this.stops.splice(0)) stop();
    this.partition = this.consumer = undefined;
  }

  private async keep(): Promise<void> {
    for (; !this.isStopped; await sleep(RETRY_MS, undefined, { ref: false })) {
      try {
        if (!this.bus.nats) continue;
        await this.storing;
        if (!this.consumer || !(await this.checkpoints.isLatest())) await this.resume();
        await this.consumer?.follow(() => (this.failure = undefined));
      } catch (error) {
        this.failure = `waiting for JetStream: ${(error as Error).message}`;
      } finally {
        if (this.consumer) this.consumer.behindSince ??= Date.now();
      }
    }
  }

  private async resume(): Promise<void> {
    const { bus, service, number, dispatch } = this;
    const saved = await this.checkpoints.load();
    this.release();
    if (this.isStopped) return;
    const partition = (this.partition = new Partition(service, number, saved));
    const take = (node: string, data: Uint8Array): Promise<void> => this.take(partition, node, data);
    const consumer = (this.consumer = new FactConsumer(bus, service, number, saved?.seq ?? 0, take));
    consumer.behindSince = saved?.time ?? Date.now();
    partition.waitingSince = () => consumer.behindSince;
    // If it fails, the partition stays behind and tries again.
    partition.fetchAhead = () => consumer.fetchAhead().catch(() => undefined);
    void dispatch('resumed', undefined, partition);
    this.stops = [
      () => void dispatch('released', undefined, partition),
      bus.listen(subjects.pulse(ANY, String(number)), (delivery) => {
        this.pulses.push([nameIn(delivery.subject), jsonOf(delivery)]);
      }),
      bus.listen(subjects.account(service, String(number)), async (delivery) => {
        await this.passPulses();
        if (delivery.isRequest) delivery.respond((await dispatch('question', jsonOf(delivery), partition)) as object);
      }),
    ];
    if (number === 0)
      this.stops.push(
        bus.listen(subjects.concern(service), (delivery) => dispatch('concerns', jsonOf(delivery), partition)),
      );
  }

  /** A gateway can write only under its own name, and what it writes there must not stop the others' facts. */
  private async take(partition: Partition, node: string, data: Uint8Array): Promise<void> {
    try {
      const batch = jsonOf({ data: Buffer.from(data) }) as FactBatch;
      if (batch.format !== FEED_FORMAT) throw new Error(`it has format ${batch.format}. Upgrade the services first`);
      await this.dispatch('facts', { ...batch, node }, partition);
    } catch (error) {
      this.warn(`skipped a batch of ${node}: ${(error as Error).message}`);
    }
  }

  private async attemptToStore(): Promise<void> {
    const { partition, consumer } = this;
    if (!partition || !consumer) return;
    try {
      await partition.settle();
      if (partition !== this.partition) return;
      const began = performance.now();
      const json = partition.checkpoint(consumer.seq);
      this.stored.costMs = performance.now() - began;
      await storeFindings(this.bus, partition.unstored);
      partition.unstored = [];
      await this.checkpoints.store(json);
      this.storeFailure = undefined;
    } catch (error) {
      this.storeFailure = `JetStream takes no checkpoint: ${(error as Error).message}`;
      // Another replica may have stored one, which `keep` then goes on from.
      consumer.interrupt();
    }
    this.stored.at = performance.now();
  }
}
