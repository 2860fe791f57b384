import { createHash, randomUUID } from 'node:crypto';
import { type Bus, jsonOf, subjects } from '@belay/nats';
import { PARTITIONS } from '@belay/timeline';

export const BEAT_MS = 500;
const DEAD_AFTER_MS = 5000;
/** The others answer a newcomer's first beat at once. */
const GREETING_MS = 300;

/** Each partition's replica. Each has its even share, and few partitions move when one comes or goes. */
export function ownersAmong(replicas: readonly string[]): string[] {
  const bids = replicas.flatMap((replica) =>
    Array.from({ length: PARTITIONS }, (_, partition) => {
      return { replica, partition, rank: createHash('sha1').update(`${replica} ${partition}`).digest('hex') };
    }),
  );
  bids.sort((a, b) => (a.rank < b.rank ? -1 : 1));
  const [owners, counts] = [[] as string[], new Map<string, number>()];
  for (const most of [Math.floor, Math.ceil].map((round) => round(PARTITIONS / replicas.length))) {
    for (const { replica, partition } of bids) {
      if (owners[partition] !== undefined || (counts.get(replica) ?? 0) >= most) continue;
      owners[partition] = replica;
      counts.set(replica, (counts.get(replica) ?? 0) + 1);
    }
  }
  return owners;
}

/** A service's replicas, which hear each other's beats. Where they disagree, two have one partition, which does no harm. */
export class Replicas {
  private readonly id = randomUUID();
  private readonly heardAt = new Map<string, number>();
  private readonly subject: string;
  private listening: { nats: Bus['nats']; since: number; beatAt: number } = { nats: undefined, since: 0, beatAt: 0 };
  private known = { members: '', share: [] as number[] };

  constructor(
    private readonly bus: Bus,
    service: string,
  ) {
    bus.listen((this.subject = subjects.replica(service)), (delivery) => {
      const { id, isLeaving } = jsonOf(delivery) as { id?: unknown; isLeaving?: boolean };
      if (typeof id !== 'string' || id === this.id) return;
      if (isLeaving) return void this.heardAt.delete(id);
      if (!this.heardAt.has(id)) bus.send(this.subject, { id: this.id });
      this.heardAt.set(id, performance.now());
    });
  }

  get hasShare(): boolean {
    return this.known.members !== '';
  }

  get count(): number {
    return this.heardAt.size + 1;
  }

  /** Sends a beat, and returns this replica's partitions. Call it every `BEAT_MS`. */
  beat(): number[] {
    const [{ nats }, now] = [this.bus, performance.now()];
    // While this replica was frozen or cut off, it could not hear the others.
    if (nats !== this.listening.nats || now - this.listening.beatAt > DEAD_AFTER_MS / 2) {
      this.listening = { nats, since: now, beatAt: now };
      for (const id of this.heardAt.keys()) this.heardAt.set(id, now);
    }
    this.listening.beatAt = now;
    this.bus.send(this.subject, { id: this.id });
    if (!nats || now - this.listening.since < GREETING_MS) return this.known.share;
    for (const [id, at] of this.heardAt) if (now - at > DEAD_AFTER_MS) this.heardAt.delete(id);
    const all = [this.id, ...this.heardAt.keys()].sort();
    if (String(all) !== this.known.members) {
      const share = ownersAmong(all).flatMap((owner, partition) => (owner === this.id ? partition : []));
      this.known = { members: String(all), share };
    }
    return this.known.share;
  }

  leave(): void {
    this.bus.send(this.subject, { id: this.id, isLeaving: true });
  }
}
