import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import type { UnitDefinition } from '@belay/actors';
import type { Work } from '@belay/gateway';
import type { Logger } from '@belay/logging';
import type { Bus } from './bus';
import { Follower } from './follower';
import { Membership, type Member } from './membership';
import { PRESENCE_MS, presenceSchema, type EpochClaim, type Presence } from './messages';
import { ownerOf } from './placement';
import type { StreamOptions } from './streams';
import { subjects } from './subjects';

export interface ShareOptions extends StreamOptions {
  build: string;
  logger?: Logger;
}

interface Known {
  presence: Presence;
  seat: Presence['units'][number];
  heardAt: number;
  owner?: string;
  follower?: Follower;
  held?: boolean;
  /** A node that keeps taking its unit back is asked less and less often. */
  setbacks: number;
  notBefore: number;
}

const REVIEW_MS = 100;
const FORGET_MS = 5 * PRESENCE_MS;
const BACK_OFF_MS = { first: 500, most: 16_000, forgiven: 10_000 };
/** Restores take turns, so that they leave time for the nodes that are held already. */
const RESTORES_AT_ONCE = 4;

/** One replica's share of the fleet: it follows the nodes that fall to it, and bids for their units. */
export class ReplicaAssignments {
  readonly self: Member;
  readonly counts = { inputs: 0, restores: 0, losses: 0 };
  private readonly nodes = new Map<string, Known>();
  private readonly membership: Membership;
  private readonly timer: NodeJS.Timeout;
  private members: string[] = [];
  private restoring = 0;
  private left = false;

  constructor(
    private readonly bus: Bus,
    private readonly definition: UnitDefinition,
    private readonly options: ShareOptions,
  ) {
    const { name: unit, stateFormat } = definition;
    const host = hostname().replace(/[^\w-]/g, '-');
    this.self = { id: `${unit}-${host}-${randomBytes(3).toString('hex')}`, unit, stateFormat, build: options.build };
    this.membership = new Membership(bus, this.self, options);
    this.timer = setInterval(() => this.review(), REVIEW_MS);
  }

  unready(): string[] {
    if (this.bus.outage) return [this.bus.outage];
    return this.members.length > 0 ? [] : ['it has yet to join the other replicas'];
  }

  census(): Record<'known' | 'assigned' | 'held' | 'foreign' | 'replicas', number> {
    const all = [...this.nodes.values()];
    const held = all.filter(({ follower }) => follower?.isHolding).length;
    const foreign = all.filter((known) => this.isForeign(known)).length;
    const assigned = all.filter((known) => this.isMine(known)).length;
    return { known: all.length, assigned, held, foreign, replicas: this.members.length };
  }

  /** A gateway's presence. The subject, which permissions guard, must agree with what it says. */
  notice(subject: string, message: unknown): void {
    const presence = presenceSchema.parse(message);
    const { node } = presence;
    if (subject !== subjects.presence(node) || this.left) return;
    const seat = presence.units.find(({ unit }) => unit === this.self.unit);
    if (!seat) return this.forget(node);
    const before = this.nodes.get(node);
    if (seat.stateFormat !== this.self.stateFormat && seat.stateFormat !== before?.seat.stateFormat) {
      const formats = `its gateway has state format ${seat.stateFormat}, and this replica ${this.self.stateFormat}`;
      this.options.logger?.warn({ node }, `leaves ${node} alone: ${formats}`);
    }
    const fresh = { setbacks: 0, notBefore: 0, owner: before ? undefined : ownerOf(node, this.members) };
    const known: Known = Object.assign(before ?? fresh, { presence, seat, heardAt: performance.now() });
    this.nodes.set(node, known);
    known.follower?.check(presence);
    this.tend(known);
  }

  work(subject: string, work: Work): void {
    if (subject !== subjects.work(work.node, this.self.id)) return;
    this.counts.inputs++;
    this.nodes.get(work.node)?.follower?.offer(work);
  }

  /** Gives every unit back. */
  async leave(): Promise<void> {
    this.left = true;
    clearInterval(this.timer);
    for (const node of this.nodes.keys()) this.forget(node);
    await this.membership.leave();
  }

  private isForeign({ seat }: Known): boolean {
    return seat.stateFormat !== this.self.stateFormat;
  }

  private isMine(known: Known): boolean {
    return known.owner === this.self.id && !this.isForeign(known);
  }

  private review(): void {
    const alike = this.membership.steady().filter(({ stateFormat }) => stateFormat === this.self.stateFormat);
    const members = alike.map(({ id }) => id).sort();
    if (members.join() !== this.members.join()) {
      this.members = members;
      this.options.logger?.info({ members }, `steady replicas of ${this.self.unit}: ${members.length}`);
      for (const [node, known] of this.nodes) known.owner = ownerOf(node, members);
    }
    for (const [node, known] of this.nodes) {
      if (performance.now() - known.heardAt > FORGET_MS) this.forget(node);
      else this.tend(known);
    }
  }

  private tend(known: Known): void {
    const { follower, seat, presence } = known;
    const isMine = this.isMine(known);
    const isHolding = follower?.isHolding ?? false;
    if (isMine && ((known.held && !isHolding) || follower?.failure)) this.backOff(known);
    known.held = isHolding;
    // A unit that has fallen to another replica is served until that one has bid for it.
    if (isHolding) return;
    // A large restore can stall this replica past its own heartbeat, so doubt alone does not undo one.
    const isOthers = !isMine && this.members.length > 0;
    if (follower && (isOthers || follower.failure)) return this.drop(known);
    if (!isMine || performance.now() < known.notBefore) return;
    if (!follower) return this.follow(known);
    if (!follower.isCurrent) return;
    const { id: holder, unit, stateFormat } = this.self;
    const bid: EpochClaim = { unit, holder, stateFormat, boot: presence.boot, epoch: seat.epoch };
    this.bus.send(subjects.seat(presence.node, 'claim'), bid);
    known.notBefore = performance.now() + BACK_OFF_MS.first;
  }

  private follow(known: Known): void {
    if (this.restoring >= RESTORES_AT_ONCE || this.left) return;
    this.restoring++;
    this.counts.restores++;
    known.follower = new Follower(this.bus, this.definition, this.self.id, known.presence);
    void known.follower.restore().then(() => {
      this.restoring--;
      if (this.nodes.get(known.presence.node) === known) this.tend(known);
      for (const other of this.nodes.values()) if (!other.follower && other.owner === this.self.id) this.tend(other);
    });
  }

  private backOff(known: Known): void {
    const now = performance.now();
    const { node } = known.presence;
    if (now - known.notBefore > BACK_OFF_MS.forgiven) known.setbacks = 0;
    known.notBefore = now + Math.min(BACK_OFF_MS.most, BACK_OFF_MS.first * 2 ** known.setbacks++);
    this.counts.losses++;
    this.options.logger?.info({ node }, `lost ${node}: ${known.follower?.failure ?? 'its unit has a new epoch'}`);
  }

  private drop(known: Known): void {
    const { id: holder, unit } = this.self;
    known.follower?.stop('it is not needed');
    if (known.follower) this.bus.send(subjects.seat(known.presence.node, 'release'), { unit, holder });
    known.follower = undefined;
  }

  private forget(node: string): void {
    const known = this.nodes.get(node);
    if (known) this.drop(known);
    this.nodes.delete(node);
  }
}
