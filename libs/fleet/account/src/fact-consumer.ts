import { ANY, apiSubject, type Bus, factStream, hasCode, managerOf, messagesOn, nameIn, subjects } from '@belay/nats';
import type { ServiceName } from '@belay/oversight';
import { AckPolicy, DeliverPolicy, JetStreamApiCodes, type ConsumerInfo } from '@nats-io/jetstream';
import { type Msg, nanos, type Subscription } from 'nats';

const HEARTBEAT_MS = 3000;
const STATUS = 100;

/**
 * One partition's facts, in order. NATS 2.9 creates no consumer while a server is down, so each service has a lasting
 * one for each partition, which whichever replica has the partition listens to. It takes no acknowledgement: what a
 * replica has missed since its checkpoint, it fetches message by message.
 */
export class FactConsumer {
  /** When the last message that it has taken was stored, if there are more. */
  behindSince: number | undefined;
  private subscription: Subscription | undefined;
  private isStopped = false;
  /** The last message that was fetched ahead of the consumer, and when the consumer last delivered one. */
  private aheadSeq = 0;
  private deliveredAt = performance.now();
  private readonly filter: string;
  private readonly name: string;

  /** `seq` is the last message that has been taken. */
  constructor(
    private readonly bus: Bus,
    private readonly service: ServiceName,
    private readonly partition: number,
    public seq: number,
    private readonly take: (node: string, data: Uint8Array) => Promise<void>,
  ) {
    this.filter = subjects.fact(ANY, String(partition));
    this.name = `${service}-${partition}`;
  }

  /** Resolves when the consumer falls silent, or the connection ends. Call it again then. */
  async follow(onListening: () => void): Promise<void> {
    const { delivered, config, num_pending: pending } = await this.info();
    const { nats } = this.bus;
    if (!nats || this.isStopped) return;
    const subscription = (this.subscription = nats.subscribe(config.deliver_subject as string));
    this.aheadSeq = 0;
    let [count, isBusy] = [delivered.consumer_seq, true];
    const watch = setTimeout(() => (isBusy ? watch.refresh() : subscription.unsubscribe()), 3 * HEARTBEAT_MS);
    try {
      await this.fetchUpTo(delivered.stream_seq);
      onListening();
      if (pending === 0) this.behindSince = undefined;
      isBusy = false;
      for await (const message of subscription) {
        if (this.isStopped) return;
        isBusy = true;
        count = await (message.headers?.code === STATUS ? this.status(message, count) : this.delivery(message, count));
        isBusy = false;
        watch.refresh();
      }
    } finally {
      clearTimeout(watch);
      subscription.unsubscribe();
    }
  }

  /**
   * Takes what is stored and not delivered. After an election, a consumer of NATS 2.9 can send heartbeats and no messages
   * until it has another leader.
   */
  async fetchAhead(): Promise<void> {
    const { bus, seq, name } = this;
    this.behindSince ??= Date.now();
    await this.fetchUpTo(Infinity, (taken) => (this.aheadSeq = taken)).finally(() => (this.behindSince = undefined));
    if (this.seq === seq || performance.now() - this.deliveredAt < 3 * HEARTBEAT_MS) return;
    this.deliveredAt = performance.now();
    await bus.request(
      apiSubject(bus, `CONSUMER.LEADER.STEPDOWN.${factStream.name}.${name}`),
      Buffer.alloc(0),
      HEARTBEAT_MS,
    );
  }

  /** Makes `follow` resolve. */
  interrupt(): void {
    this.subscription?.unsubscribe();
  }

  stop(): void {
    this.isStopped = true;
    this.interrupt();
  }

  private async info(): Promise<ConsumerInfo> {
    const [{ consumers }, { name }] = [await managerOf(this.bus), this];
    return consumers.info(factStream.name, name).catch((error: unknown) => {
      if (!hasCode(error, JetStreamApiCodes.ConsumerNotFound)) throw error;
      return consumers.add(factStream.name, {
        durable_name: name,
        filter_subject: this.filter,
        deliver_subject: subjects.feed(this.service, String(this.partition)),
        deliver_policy: DeliverPolicy.All,
        ack_policy: AckPolicy.None,
        flow_control: true,
        idle_heartbeat: nanos(HEARTBEAT_MS),
      });
    });
  }

  /** A reply subject ends in the numbers in the stream and in the consumer, the time, and how many are left; maybe then a token. */
  private async delivery({ subject, reply = '', data }: Msg, count: number): Promise<number> {
    const tokens = reply.split('.');
    const [seq = NaN, number = NaN, storedNs = 0, left] = tokens.slice(tokens.length === 9 ? 5 : 7).map(Number);
    if (Number.isNaN(seq + number)) return count;
    this.deliveredAt = performance.now();
    if (number !== count + 1) await this.fetchUpTo(seq - 1);
    if (seq <= this.aheadSeq) return number;
    await this.take(nameIn(subject), data);
    const hasMore = left !== 0 || (this.subscription?.getPending() ?? 0) > 1;
    [this.seq, this.behindSince] = [seq, hasMore ? storedNs / 1e6 : undefined];
    return number;
  }

  /** Flow control, which asks for a reply, or a heartbeat, which says how far the consumer has delivered. */
  private async status(message: Msg, count: number): Promise<number> {
    const header = (name: string): string => message.headers?.get(name) ?? '';
    const reply = message.reply || header('Nats-Consumer-Stalled');
    if (reply) this.bus.nats?.publish(reply);
    if (message.reply) return count;
    const number = Number(header('Nats-Last-Consumer'));
    if (number !== count) await this.fetchUpTo(Number(header('Nats-Last-Stream')));
    if (!reply) this.behindSince = undefined;
    return number;
  }

  private async fetchUpTo(last: number, onTaking?: (seq: number) => void): Promise<void> {
    for await (const message of messagesOn(this.bus, factStream.name, this.filter, { first: this.seq + 1, last })) {
      if (this.isStopped) return;
      // A delivery may have overtaken it.
      if (message.seq <= this.seq) continue;
      [this.seq, this.behindSince] = [message.seq, message.time.getTime()];
      onTaking?.(message.seq);
      await this.take(nameIn(message.subject), message.data);
    }
  }
}
