import { CLOCK, DEEDS, DRIVER_STATE, FIBRES } from '../facts';
import type { Addresses, Change, CircuitPart, Fact, Fault, Head, Message, Period, SessionFact } from '../facts';
import { objectsOf } from '../fold/lane';
import { partiesOf } from '../fold/lane-evidence';
import { OPTICAL_PARTITION, partitionOf, PARTITIONS } from './batch';

/** A partition that has had no other fact for this long is told how far the log has come. */
export const HEAD_EVERY_MS = 60_000;

function add<Key>(sets: Map<Key, Set<number>>, key: Key, partition: number): boolean {
  const set = sets.get(key) ?? new Set<number>();
  sets.set(key, set);
  return set.size < set.add(partition).size;
}

/**
 * Deals one node's facts to partitions, so that all nodes of a circuit meet in one: that of their lowest address. Each
 * partition gets what concerns its circuits and their peers, and what concerns the node as a whole.
 */
export class FactRouter {
  /** Each of the node's partitions, with the time of the last head that it got. */
  private readonly heads = new Map<number, number>();
  private readonly byObject = new Map<string, Set<number>>();
  private readonly byPeer = new Map<string, Set<number>>();
  private readonly electing = new Set<number>();
  private readonly ofCircuit = new Map<string, number>();
  /** What a partition that the node joins must be told first. */
  private periods: Period[] = [];
  private addresses: Addresses | undefined;
  private readonly changes = new Map<string, Change>();
  private readonly sessions = new Map<string, Map<string, SessionFact>>();
  private routed = new Map<number, Fact[]>();

  get partitions(): number[] {
    return [...this.heads.keys()];
  }

  /** The same for the members of a group, so that one replica sees a site fall silent as a whole. */
  get home(): number {
    return Math.min(...(this.electing.size > 0 ? this.electing : this.partitions));
  }

  route(facts: readonly Fact[]): Map<number, Fact[]> {
    for (const fact of facts) this.take(fact);
    const { routed } = this;
    this.routed = new Map();
    return routed;
  }

  private take(fact: Fact): void {
    switch (fact.type) {
      case 'change':
        return fact.part ? this.circuit(fact, fact.part) : this.change(fact);
      case 'session':
        if (fact.protocol === 'lmp') return this.optical(fact);
        this.sessions.set(fact.address, (this.sessions.get(fact.address) ?? new Map()).set(fact.protocol, fact));
        return this.send(fact, this.withPeer(fact.address, fact.seq));
      case 'message':
        if (fact.isOfLmp) return this.optical(fact);
        return this.send(fact, this.withPeer(fact.address, fact.seq));
      case 'fault':
        return this.fault(fact);
      case 'head':
        return this.head(fact);
      case 'period':
        this.periods = fact.kind === 'boot' || fact.kind === 'snapshot' ? [fact] : [...this.periods.slice(0, 1), fact];
        return this.send(fact, this.partitions);
      case 'addresses':
        this.addresses = fact;
        return this.send(fact, this.partitions);
      default:
        this.send(fact, this.partitions);
    }
  }

  private get hasLmp(): boolean {
    return this.changes.has(FIBRES);
  }

  private get own(): string {
    return this.addresses?.addresses[0] ?? '';
  }

  private send(fact: Fact, partitions: Iterable<number>): void {
    for (const partition of partitions) if (!this.routed.get(partition)?.push(fact)) this.routed.set(partition, [fact]);
  }

  /** An earlier fact is told again as part of the present record, or the partition would take it for a repetition. */
  private retell(fact: Fact | undefined, partition: number, seq: number): void {
    if (fact && fact.type !== 'head') this.send(fact.seq === seq ? fact : { ...fact, toldAt: seq }, [partition]);
  }

  private join(partition: number, seq: number): number {
    if (this.heads.has(partition)) return partition;
    this.heads.set(partition, -Infinity);
    for (const fact of [...this.periods, this.addresses, this.changes.get(CLOCK)]) this.retell(fact, partition, seq);
    return partition;
  }

  private meet(address: string, partition: number, seq: number): void {
    if (add(this.byPeer, address, partition))
      for (const fact of this.sessions.get(address)?.values() ?? []) this.retell(fact, partition, seq);
  }

  /** Two peers that share no circuit have a partition of their own. */
  private withPeer(address: string, seq: number): Set<number> {
    if (!this.addresses) return new Set();
    if (!this.byPeer.has(address)) add(this.byPeer, address, this.join(partitionOf([this.own, address]), seq));
    return this.byPeer.get(address) as Set<number>;
  }

  private optical(fact: SessionFact | Message): void {
    if (this.addresses) this.send(fact, [this.join(OPTICAL_PARTITION, fact.seq)]);
  }

  private circuit(fact: Change, part: CircuitPart): void {
    const parties = partiesOf(part).map(({ address }) => address);
    const before = this.ofCircuit.get(part.id);
    const partition = this.join(part.light ? OPTICAL_PARTITION : partitionOf([this.own, ...parties]), fact.seq);
    if (before !== undefined && before !== partition) this.send({ ...fact, state: 'moved' }, [before]);
    if (fact.state === 'removed') this.ofCircuit.delete(part.id);
    else this.ofCircuit.set(part.id, partition);
    if (part.elected.length > 0) this.electing.add(partition);
    for (const address of part.light ? [] : parties) this.meet(address, partition, fact.seq);
    for (const object of [...objectsOf(part), ...part.elected.map(({ name }) => `switchover ${name}`)])
      if (add(this.byObject, object, partition)) this.retell(this.changes.get(object), partition, fact.seq);
    this.send(fact, [partition]);
  }

  private change(fact: Change): void {
    const { object, peer, seq } = fact;
    if (peer !== undefined) return this.send(fact, this.withPeer(peer, seq));
    this.changes.set(object, fact);
    if (object === CLOCK || object === DEEDS || object === DRIVER_STATE) this.send(fact, this.partitions);
    // Any circuit may ride on a fibre.
    else if (object.startsWith('lmp-') && this.addresses)
      this.send(
        fact,
        Array.from({ length: PARTITIONS }, (_, partition) => this.join(partition, seq)),
      );
    else this.send(fact, this.byObject.get(object) ?? []);
  }

  /** Only one partition reports a fault, and that is one in which the peer that it concerns is too. */
  private fault(fact: Fault): void {
    if (!this.addresses) return;
    const { origin, seq, isCoreLink } = fact;
    const isOptical = fact.risks?.some((risk) => !risk.startsWith('port ') && !risk.startsWith('host '));
    const candidates = isOptical
      ? [this.join(OPTICAL_PARTITION, seq)]
      : 'peer' in origin
        ? this.withPeer(origin.peer.address, seq)
        : this.partitions;
    const reporter = Math.min(...candidates);
    this.send(fact, [Number.isFinite(reporter) ? reporter : this.join(partitionOf([this.own]), seq)]);
    if (isCoreLink)
      this.send(
        { ...fact, isReportedElsewhere: true },
        this.partitions.filter((each) => each !== reporter),
      );
  }

  private head(fact: Head): void {
    const { time } = fact.last;
    // A node whose peers have not answered yet is listed all the same.
    if (this.heads.size === 0 && this.addresses) this.join(partitionOf([this.own]), fact.last.seq);
    for (const [partition, toldAt] of this.heads) {
      // Only the records of a quiet optical node show that it still watches its light.
      const isAwaited = partition === OPTICAL_PARTITION && this.hasLmp;
      if (!this.routed.has(partition) && !isAwaited && time - toldAt < HEAD_EVERY_MS) continue;
      this.heads.set(partition, time);
      this.send(fact, [partition]);
    }
  }
}
