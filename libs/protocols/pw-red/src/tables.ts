import type { Kernel, ReasonCode } from '@belay/actors';
import type { RedundancyMode, Roid } from '@belay/config';
import { PwStatusBit, type PseudowireDecision, type ServiceReport } from '@belay/pseudowire';
import { isHeld, unelected, type Elected, type Member } from '@belay/redundancy';
import { ipv4ToNumber } from '@belay/wire';
import type { ObjectConfig } from './settings';

/** A service with `redundancy`: RFC 7275's redundant object. */
export interface RedundantObject extends Elected {
  config: ObjectConfig;
  report?: ServiceReport;
  decision?: Pick<PseudowireDecision, 'role' | 'number'> & { generation: number; reason: ReasonCode };
  /** As the gateway was last told. */
  plan?: { peer: string; generation: number };
  /** The plan by which the gateway has opened it, until the election that follows. */
  openedBy?: string;
  /** What stands in for the configured priorities while it is pinned, or a last resort. */
  override?: number;
  /** As last advertised. */
  localState: number;
  remoteState: number;
  isMtuTooSmall?: true;
  rejectedBy: string[];
  isProtected: boolean;
}

/** What a member is taken to say until it has sent a State TLV. */
export const NO_STATE = PwStatusBit.notForwarding | PwStatusBit.standby;

export const newObject = (config: ObjectConfig, pin: Elected['pin']): RedundantObject => ({
  config,
  report: undefined,
  decision: undefined,
  plan: undefined,
  openedBy: undefined,
  override: undefined,
  localState: NO_STATE,
  remoteState: 0,
  isMtuTooSmall: undefined,
  rejectedBy: [],
  isProtected: false,
  ...unelected(pin),
});

/** Whether the members are told that it is held here. Every slave is chosen, and holds only what its master picks. */
export const isHolding = (object: RedundantObject): boolean =>
  object.config.mode === 'slave' ? object.report?.isForwarding === true : isHeld(object);

export interface PeerPseudowire {
  priority: number;
  /** Absent unless exactly one mode flag was set. */
  mode?: RedundancyMode;
  /** The synchronization in which it was last heard of. */
  round: number;
}

export interface PeerState {
  local: number;
  remote: number;
  isMtuTooSmall?: true;
}

/** What one member has advertised of one object. It has no pseudowires while only its state has come. */
export interface PeerObject {
  member: string;
  roid: Roid;
  pseudowires: Record<string, PeerPseudowire>;
  state?: PeerState;
  /** An MTU Too Small TLV has come, and its State TLV not yet. */
  isNextTooSmall?: true;
  /** The synchronization in which the state of an object without pseudowires was last heard. */
  stateRound?: number;
  /** From a member that sends a State TLV for each pseudowire: all of them, best first. */
  states?: PeerState[];
  /** The states of the synchronization that is arriving from another vendor's member. */
  arriving?: PeerState[];
}

export interface Exchange {
  round: number;
  /** The request number of the synchronization that is arriving. */
  arriving?: number;
  /** That synchronization has held a Config TLV. */
  hasConfig?: boolean;
  /** This node's request for everything, while it is unanswered. */
  pending?: number;
  lastRequest: number;
}

const keyOf = ({ member, roid }: PeerObject): string => `${member}/${roid}`;

/** Objects are rows, since there may be tens of thousands. */
export class Tables {
  readonly objects: Map<string, RedundantObject>;
  readonly exchanges: Map<string, Exchange>;
  readonly peerObjects: Map<string, PeerObject>;
  readonly lsrIds: Map<string, string>;
  readonly node: { addresses: Record<string, string>; decisions: number };
  /** Objects to elect again before the step ends. */
  readonly stale = new Set<RedundantObject>();
  private readonly byGroup = new Map<number, Map<Roid, RedundantObject>>();
  private readonly byMember = new Map<string, Map<Roid, PeerObject>>();
  private readonly ranks = new Map<string, number>();

  constructor(kernel: Kernel) {
    this.objects = kernel.table('objects');
    this.exchanges = kernel.table('exchanges');
    this.peerObjects = kernel.table('peer-objects');
    this.lsrIds = kernel.table('lsr-ids');
    this.node = kernel.cell('node', { addresses: {}, decisions: 0 });
    for (const known of this.peerObjects.values()) this.keep(known);
    this.index();
  }

  inGroup(group: number): RedundantObject[] {
    return [...(this.byGroup.get(group)?.values() ?? [])];
  }

  /** Finds an object, and marks it. */
  touch(group: number, roid: Roid): RedundantObject | undefined {
    const object = this.byGroup.get(group)?.get(roid);
    if (object) this.stale.add(object);
    return object;
  }

  markGroup(group: number): void {
    for (const object of this.inGroup(group)) this.stale.add(object);
  }

  peerObject(member: Member, roid: Roid): PeerObject | undefined {
    return this.byMember.get(member.id)?.get(roid);
  }

  peerObjectsOf(member: Member): PeerObject[] {
    return [...(this.byMember.get(member.id)?.values() ?? [])];
  }

  /** The member's pseudowires of objects that this node does not have. */
  countUnknownRows(member: Member): number {
    const own = this.byGroup.get(member.data.group);
    const unknown = this.peerObjectsOf(member).filter(({ roid }) => !own?.has(roid));
    return unknown.reduce((sum, { pseudowires }) => sum + Object.keys(pseudowires).length, 0);
  }

  keep(known: PeerObject): void {
    const { member, roid } = known;
    this.peerObjects.set(keyOf(known), known);
    this.byMember.set(member, (this.byMember.get(member) ?? new Map<Roid, PeerObject>()).set(roid, known));
  }

  drop(known: PeerObject): void {
    this.peerObjects.delete(keyOf(known));
    this.byMember.get(known.member)?.delete(known.roid);
  }

  dropAllOf({ id }: Member): void {
    if (this.byMember.get(id)?.size === this.peerObjects.size) this.peerObjects.clear();
    for (const [key, { member }] of this.peerObjects) if (member === id) this.peerObjects.delete(key);
    this.byMember.delete(id);
  }

  /** A node's address as a number, which breaks ties (RFC 7275, 7.1.3). */
  addressOf(node: string): number {
    return this.ranks.get(node) ?? 0;
  }

  /** To be called when the configuration has changed. */
  index(): void {
    this.byGroup.clear();
    for (const object of this.objects.values()) {
      const { group, roid } = object.config;
      this.byGroup.set(group, (this.byGroup.get(group) ?? new Map<Roid, RedundantObject>()).set(roid, object));
    }
    for (const [name, address] of Object.entries(this.node.addresses)) this.ranks.set(name, ipv4ToNumber(address));
  }
}
