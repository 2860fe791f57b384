import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '@belay/logging';
import { jetstream, StorageType } from '@nats-io/jetstream';
import { Kvm, type KV } from '@nats-io/kv';
import type { NatsConnection } from 'nats';
import type { Bus } from './bus';
import { ensureRevisionStream } from './revision-stream';
import { copiesFor, ensureLogStream, JETSTREAM, type StreamOptions } from './streams';
import { ANY, nameIn, subjects } from './subjects';

export interface Member {
  /** Fit for a subject and a key, and new with each process. */
  id: string;
  unit: string;
  stateFormat: number;
  build: string;
}

const BUCKET = 'BELAY_MEMBERS';
const MEMBERSHIP_MS = { beat: 75, silent: 1000, steady: 1000, renew: 10_000, expire: 60_000, retry: 500 };
const BEAT = Buffer.alloc(0);

/**
 * The replicas of one service. The KV bucket says who they are; heartbeats on core NATS say who is alive, since
 * JetStream stalls for seconds in an election. A replica judges itself by its own echo, as the others judge it.
 */
export class Membership {
  private readonly registered = new Map<string, Member>();
  private readonly beats = new Map<string, { first: number; last: number }>();
  private readonly timer: NodeJS.Timeout;
  private bucket: KV | undefined;
  private bucketConnection: NatsConnection | undefined;
  private renewedAt = -Infinity;
  private left = false;

  constructor(
    private readonly bus: Bus,
    private readonly self: Member,
    private readonly options: StreamOptions & { logger?: Logger },
  ) {
    bus.listen(subjects.beat(ANY), ({ subject }) => this.heard(nameIn(subject)));
    this.timer = setInterval(() => bus.send(subjects.beat(self.id), BEAT), MEMBERSHIP_MS.beat);
    void this.keepRegistered();
  }

  /** Those that have beaten without a pause for a while. It is empty if this replica has not: its view is then stale. */
  steady(): Member[] {
    const now = performance.now();
    const members = [...this.registered.values()].filter(({ id }) => {
      const { first, last } = this.beats.get(id) ?? { first: now, last: now };
      // A replica waits longer for itself, so that it counts all who were there before it.
      const needed = MEMBERSHIP_MS.steady + (id === this.self.id ? 3 * MEMBERSHIP_MS.beat : 0);
      return now - last < MEMBERSHIP_MS.silent && last - first >= needed;
    });
    return members.some(({ id }) => id === this.self.id) ? members : [];
  }

  async leave(): Promise<void> {
    this.left = true;
    clearInterval(this.timer);
    if (this.bus.nats) await this.bucket?.delete(this.keyOf(this.self.id)).catch(() => undefined);
  }

  private keyOf(id: string): string {
    return `${this.self.unit}.${id}`;
  }

  private heard(id: string): void {
    if (!id.startsWith(`${this.self.unit}-`)) return;
    const now = performance.now();
    const before = this.beats.get(id);
    this.beats.set(id, { first: before && now - before.last < MEMBERSHIP_MS.silent ? before.first : now, last: now });
  }

  private async keepRegistered(): Promise<void> {
    let complaint: string | undefined;
    while (!this.left) {
      const { nats } = this.bus;
      try {
        if (nats) await this.refresh(nats);
        complaint = undefined;
      } catch (error) {
        const { message } = error as Error;
        this.bucket = undefined;
        if (message !== complaint && !this.left) this.options.logger?.warn(`waiting for JetStream: ${message}`);
        complaint = message;
      }
      await sleep(this.bucket || !nats ? MEMBERSHIP_MS.beat : MEMBERSHIP_MS.retry, undefined, { ref: false });
    }
  }

  private async refresh(nats: NatsConnection): Promise<void> {
    const { self, beats, registered } = this;
    if (nats !== this.bucketConnection) [this.bucket, this.bucketConnection] = [undefined, nats];
    const bucket = (this.bucket ??= await this.open(nats));
    const now = performance.now();
    if (now - this.renewedAt > MEMBERSHIP_MS.renew && !this.left) {
      await bucket.put(this.keyOf(self.id), JSON.stringify(self));
      this.renewedAt = now;
      // It may have been deleted. Upgrading again would set replicas with different options against each other.
      await ensureLogStream(nats, this.options, false);
    }
    for (const [id, { last }] of beats) {
      if (now - last > MEMBERSHIP_MS.expire) {
        beats.delete(id);
        registered.delete(id);
      } else if (!registered.has(id) && now - last < MEMBERSHIP_MS.silent) {
        const entry = await bucket.get(this.keyOf(id));
        if (entry?.operation === 'PUT') registered.set(id, { ...entry.json<Member>(), id });
      }
    }
  }

  private async open(nats: NatsConnection): Promise<KV> {
    await ensureLogStream(nats, this.options);
    // A replica that may not create it still does its work, and the gateways raise the alarm.
    void ensureRevisionStream(nats, this.options).catch(() => undefined);
    const settings = { ttl: MEMBERSHIP_MS.expire, storage: StorageType.File, replicas: copiesFor(nats, this.options) };
    return new Kvm(jetstream(nats, JETSTREAM)).create(BUCKET, settings);
  }
}
