import { PEER_LIMITS, PeerBudget, type Kernel } from '@belay/actors';
import { isForeign, SynchronizationRequests, type Member, type Members } from '@belay/redundancy';
import type { Fields, RawTlv } from '@belay/wire';
import { answer, EVERYTHING, modeOf, nameKey } from './advertisement';
import { takeStates } from './peer-states';
import type { Switchovers } from './switchover';
import type { Exchange, PeerObject, PeerState, RedundantObject, Tables } from './tables';
import {
  MtuTooSmall,
  PwRedConfig,
  PwRedState,
  PwRedSynchronizationData,
  PwRedSynchronizationRequest,
  Switchover,
} from './messages';

const MAX_PSEUDOWIRES_AN_OBJECT = 1024;

const withdrawRejection = (object: RedundantObject, peer: string): void => {
  if (object.rejectedBy.length > 0) object.rejectedBy = object.rejectedBy.filter((each) => each !== peer);
};

/** Takes what members advertise into the tables (RFC 7275, 9.1.2 and 9.1.3). */
export class Receiver {
  private readonly requests: SynchronizationRequests;
  private readonly rowBudget: PeerBudget;
  /** The sender's pseudowires of objects that this node does not have. Counted once a message, when it first adds one. */
  private unknownRows: number | undefined;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly members: Members,
    private readonly switchovers: Switchovers,
  ) {
    this.rowBudget = new PeerBudget(kernel, 'rows', 'pw-red');
    this.requests = new SynchronizationRequests(kernel, 'pw-red', members, ({ data }, request) => ({
      tlvs: answer(tables, data.group, PwRedSynchronizationRequest.parse(request)),
      searched: tables.objects.size,
    }));
  }

  receive(member: Member, tlvs: readonly RawTlv[], messageId: number): void {
    this.unknownRows = undefined;
    const refused: RawTlv[] = [];
    const states = new Map<PeerObject, PeerState[]>();
    for (const raw of tlvs) {
      if (raw.code === PwRedState.code) this.takeState(member, PwRedState.parse(raw), states);
      else if (raw.code === MtuTooSmall.code) this.takeMtuTooSmall(member, MtuTooSmall.parse(raw).roid);
      else if (raw.code === PwRedConfig.code) {
        if (!this.takeConfig(member, PwRedConfig.parse(raw))) refused.push(raw);
      } else if (raw.code === PwRedSynchronizationData.code) this.delimit(member, PwRedSynchronizationData.parse(raw));
      else if (raw.code === Switchover.code) this.switchovers.requested(member, Switchover.parse(raw));
      else if (raw.code === PwRedSynchronizationRequest.code) {
        const { requestNumber } = PwRedSynchronizationRequest.parse(raw);
        if (requestNumber === 0 || !this.requests.take(member, raw)) refused.push(raw);
      }
    }
    for (const [known, heard] of states) if (!takeStates(known, heard)) this.askForEverything(member);
    if (refused.length === 0) return;
    this.members.reject(member, messageId, refused);
    this.kernel.counters.add(`pw-red/${member.id}`, 'rejected-tlvs', refused.length);
  }

  /** A NAK of a mode that has since been changed means nothing. */
  rejected({ data: { group, peer } }: Member, tlvs: readonly RawTlv[]): void {
    for (const config of tlvs.filter(({ code }) => code === PwRedConfig.code).map(PwRedConfig.parse)) {
      const object = this.tables.touch(group, config.roid);
      const applies = object && !config.purge && modeOf(config) === object.config.mode;
      if (applies && !object.rejectedBy.includes(peer)) object.rejectedBy.push(peer);
    }
  }

  /** The member has connected, and will say everything again. */
  restart(member: Member): void {
    const exchange = this.exchangeWith(member);
    exchange.arriving = exchange.pending = undefined;
    exchange.round++;
    for (const object of this.tables.inGroup(member.data.group)) withdrawRejection(object, member.data.peer);
  }

  forget(member: Member): void {
    this.restart(member);
    this.tables.dropAllOf(member);
    this.tables.markGroup(member.data.group);
    this.tables.exchanges.delete(member.id);
  }

  /** Returns whether the TLV is acceptable. One that is not is kept all the same, to say what differs. */
  private takeConfig(member: Member, config: PwRedConfig): boolean {
    const { roid, priority, purge, subject } = config;
    const name = nameKey(subject.pseudowire);
    const object = this.tables.touch(member.data.group, roid);
    const known = this.tables.peerObject(member, roid) ?? {
      member: member.id,
      roid,
      pseudowires: {},
      state: undefined,
    };
    const mode = modeOf(config);
    this.exchangeWith(member).hasConfig = true;
    if (purge) Reflect.deleteProperty(known.pseudowires, name);
    else if (roid === '0' || Object.keys(known.pseudowires).length >= MAX_PSEUDOWIRES_AN_OBJECT) return false;
    else if (!object && !known.pseudowires[name] && !this.hasRoom(member)) return false;
    else known.pseudowires[name] = { priority, mode, round: this.exchangeWith(member).round };
    if (Object.keys(known.pseudowires).length > 0) this.tables.keep(known);
    else this.tables.drop(known);
    if (object && !purge && mode !== object.config.mode) return false;
    if (object) withdrawRejection(object, member.data.peer);
    return true;
  }

  /** A member may advertise objects that this node does not have yet, but not without end. */
  private hasRoom(member: Member): boolean {
    this.unknownRows ??= this.tables.countUnknownRows(member);
    if (this.unknownRows++ < PEER_LIMITS.pwRedRows) return true;
    this.rowBudget.exceeded(member.data.peer);
    return false;
  }

  private takeMtuTooSmall(member: Member, roid: PeerObject['roid']): void {
    const known = this.tables.peerObject(member, roid);
    if (known) known.isNextTooSmall = true;
  }

  /** Another vendor's states are gathered: in `inMessage`, or until the End of a synchronization. */
  private takeState(
    member: Member,
    { roid, localState, remoteState }: PwRedState,
    inMessage: Map<PeerObject, PeerState[]>,
  ): void {
    const state = { local: localState, remote: remoteState };
    const object = this.tables.touch(member.data.group, roid);
    const known = this.tables.peerObject(member, roid);
    if (known && !isForeign(member)) {
      known.state = known.isNextTooSmall ? { ...state, isMtuTooSmall: true } : state;
      known.isNextTooSmall &&= undefined;
      return;
    }
    const { arriving, round } = this.exchangeWith(member);
    const pseudowires = Object.values(known?.pseudowires ?? {});
    if (!known || pseudowires.length === 0) {
      // The member may forward the object, even though it has not said with which priority.
      if (object) this.tables.keep({ member: member.id, roid, pseudowires: {}, state, stateRound: round });
      if (arriving === undefined) this.askForEverything(member);
    } else if (arriving === undefined || pseudowires.length === 1) {
      inMessage.set(known, [...(inMessage.get(known) ?? []), state].slice(-pseudowires.length));
    } else known.arriving = [...(known.arriving ?? []), state].slice(-pseudowires.length);
    // A synchronization that gives only an object's state does not remove the object.
    if (pseudowires.every((each) => each.round < round)) for (const each of pseudowires) each.round = round;
  }

  private askForEverything(member: Member): void {
    const exchange = this.exchangeWith(member);
    if (exchange.pending !== undefined) return;
    const requestNumber = (exchange.pending = exchange.lastRequest = (exchange.lastRequest % 0xffff) + 1);
    this.members.send(member, [PwRedSynchronizationRequest.of({ ...EVERYTHING, requestNumber })]);
  }

  /** Handles a synchronization's Start and End. An object that a whole one leaves out is dropped. */
  private delimit(member: Member, { requestNumber, flags }: Fields<typeof PwRedSynchronizationData>): void {
    const exchange = this.exchangeWith(member);
    const isFirst = member.state === 'SYNCHRONIZING';
    const isAnswer = requestNumber === exchange.pending;
    const isWhole = exchange.arriving === requestNumber && (requestNumber === 0 || isAnswer);
    exchange.arriving = flags === 'Start' ? requestNumber : undefined;
    if (flags === 'Start') {
      exchange.hasConfig = false;
      // What a member has sent since it connected is as fresh as its first synchronization.
      if (!isFirst) exchange.round++;
      return;
    }
    if (isWhole) exchange.pending = undefined;
    const isComplete = isWhole && (isFirst || isAnswer || exchange.hasConfig === true);
    for (const known of this.tables.peerObjectsOf(member)) this.conclude(member, known, isComplete, isAnswer);
    if (isWhole) this.members.synchronized(member);
  }

  private conclude(member: Member, known: PeerObject, isComplete: boolean, isAnswer: boolean): void {
    const { round } = this.exchangeWith(member);
    const all = Object.entries(known.pseudowires);
    const heard = all.filter(([, pseudowire]) => !isComplete || pseudowire.round >= round);
    const { arriving } = known;
    const isStateAlone = all.length === 0 && known.stateRound === round;
    if (isStateAlone && !isAnswer) this.askForEverything(member);
    if (isStateAlone || (all.length === 0 ? !isComplete : heard.length === all.length && !arriving)) return;
    if (heard.length > 0) known.pseudowires = Object.fromEntries(heard);
    else this.tables.drop(known);
    known.arriving = known.states = undefined;
    if (arriving) takeStates(known, arriving);
    this.tables.touch(member.data.group, known.roid);
  }

  private exchangeWith({ id }: Member): Exchange {
    const exchange = this.tables.exchanges.get(id) ?? { round: 0, lastRequest: 0 };
    this.tables.exchanges.set(id, exchange);
    return exchange;
  }
}
