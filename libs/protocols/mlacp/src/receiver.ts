import { PEER_LIMITS, type Kernel } from '@belay/actors';
import { isDerivedRoid } from '@belay/circuits';
import type { Member, Members } from '@belay/redundancy';
import { NO_MAC, type RawTlv } from '@belay/wire';
import { parseAddresses } from './address-tlvs';
import { sameFields } from './advertisement';
import type { Bundle } from './bundle';
import {
  aggregatorByRoid,
  noteUnconfigured,
  removeAggregator,
  unbind,
  type PeerAggregator,
  type PeerDatabase,
} from './peer-database';
import { EVERYTHING } from './synchronization';
import type { Group, Tables } from './tables';
import * as Tlvs from './messages';

/** What a peer may ask of this node. */
export interface Requests {
  /** False if the request is refused. */
  synchronize(member: Member, request: RawTlv): boolean;
  changePriority(member: Member, bundle: Bundle, request: Tlvs.PortPriority): void;
  learn(bundle: Bundle, addresses: Tlvs.CustomerAddresses): void;
  /** Whether another peer had this Node ID first. */
  isTaken(member: Member, nodeId: number): boolean;
  rowRefused(member: Member): void;
}

/** An unanswered request is not repeated sooner. */
const REQUEST_TIMEOUT_MS = 10_000;
const ALL = 'All 0';

/** RFC 7275, 9.2.2.1 to 9.2.2.4: what one message from one member does to what is known of it. */
export class Receiver {
  private readonly group: Group;
  private readonly database: PeerDatabase;
  /** Counted once a message, when it first adds a row. */
  private rows: number | undefined;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly members: Members,
    private readonly requests: Requests,
    private readonly member: Member,
  ) {
    this.group = tables.groupOf(member.data);
    this.database = tables.databaseOf(member);
  }

  receive(tlvs: readonly RawTlv[], messageId: number): void {
    for (const raw of tlvs) {
      if (this.accept(raw) !== false) continue;
      this.members.reject(this.member, messageId, [raw]);
      this.kernel.counters.add(`mlacp/${this.member.id}`, 'tlvs-rejected');
    }
  }

  /** A NAK of a TLV that has been replaced since means nothing. */
  rejected(tlvs: readonly RawTlv[]): void {
    const { group, database, tables } = this;
    const { peer } = this.member.data;
    for (const raw of tlvs) {
      this.kernel.counters.add(`mlacp/${this.member.id}`, 'naks-received');
      if (raw.code === Tlvs.SystemConfig.code && Tlvs.SystemConfig.parse(raw).nodeId === group.nodeId) {
        database.hasRejectedOurSystem = true;
        tables.staleSystems.add(group.id);
      }
      if (raw.code !== Tlvs.AggregatorConfig.code) continue;
      const config = Tlvs.AggregatorConfig.parse(raw);
      const bundle = tables.bundle(group.byRoid[config.roid]);
      if (!bundle || !sameFields(bundle.advertised?.config, config) || bundle.rejectedBy.includes(peer)) continue;
      bundle.rejectedBy.push(peer);
      tables.staleBundles.add(bundle.config.name);
    }
  }

  /** False calls for a NAK. */
  private accept(raw: RawTlv): unknown {
    switch (raw.code) {
      case Tlvs.PortState.code:
        return this.portState(Tlvs.PortState.parse(raw));
      case Tlvs.AggregatorState.code:
        return this.aggregatorState(Tlvs.AggregatorState.parse(raw));
      case Tlvs.PortPriority.code:
        return this.portPriority(Tlvs.PortPriority.parse(raw));
      case Tlvs.PortConfig.code:
        return this.portConfig(Tlvs.PortConfig.parse(raw));
      case Tlvs.AggregatorConfig.code:
        return this.aggregatorConfig(Tlvs.AggregatorConfig.parse(raw));
      case Tlvs.SystemConfig.code:
        return this.systemConfig(Tlvs.SystemConfig.parse(raw));
      case Tlvs.SynchronizationData.code:
        return this.delimiter(Tlvs.SynchronizationData.parse(raw));
      case Tlvs.SynchronizationRequest.code:
        return (
          Tlvs.SynchronizationRequest.parse(raw).requestNumber !== 0 && this.requests.synchronize(this.member, raw)
        );
      case Tlvs.CustomerAddresses.code:
      case Tlvs.TaggedAddresses.code: {
        const addresses = parseAddresses(raw);
        const bundle = this.tables.bundle(this.group.byRoid[addresses.roid]);
        return bundle && this.requests.learn(bundle, addresses);
      }
      case Tlvs.CarriedServices.code: {
        const { aggregatorId, isImpaired, carried, failed, tooSmall } = Tlvs.CarriedServices.parse(raw);
        const aggregator = this.database.aggregators[aggregatorId];
        if (aggregator) aggregator.carried = { carried, failed, tooSmall, isImpaired: isImpaired || undefined };
        return this.changed(aggregator);
      }
      case Tlvs.ServedPartner.code: {
        const { aggregatorId, system, key, speedMbps } = Tlvs.ServedPartner.parse(raw);
        const aggregator = this.database.aggregators[aggregatorId];
        if (aggregator) aggregator.partner = system === NO_MAC ? undefined : { system, key, speedMbps };
        return this.changed(aggregator);
      }
      default:
        return true;
    }
  }

  private systemConfig(system: Tlvs.SystemConfig): boolean {
    const { database, group } = this;
    if (system.nodeId > Tlvs.MAX_NODE_ID) return false;
    const isRenumbered = database.system !== undefined && database.system.nodeId !== system.nodeId;
    if (isRenumbered) this.sweep(Infinity);
    if (isRenumbered || !database.system) database.isSystemRefused = this.requests.isTaken(this.member, system.nodeId);
    database.system = system;
    if (database.synchronizing) database.synchronizing.hasSystem = true;
    database.hasRejectedOurSystem = false;
    this.tables.staleSystems.add(group.id);
    return system.nodeId !== group.nodeId && !database.isSystemRefused;
  }

  private aggregatorConfig(config: Tlvs.AggregatorConfig): boolean {
    const { database, group } = this;
    const { aggregatorId, roid, actorKey } = config;
    const before = removeAggregator(database, aggregatorId);
    this.reconfigured(before);
    if (config.purge) return true;
    if (!before && group.byRoid[roid] === undefined && !this.hasRoom()) return false;
    const renumbered = aggregatorByRoid(database, roid);
    if (renumbered) this.reconfigured(removeAggregator(database, renumbered.config.aggregatorId));
    const kept = before?.config.roid === roid ? before : undefined;
    const priority = kept?.config.memberPortsPriority === config.memberPortsPriority ? kept.priority : undefined;
    const aggregator = {
      config,
      round: database.round,
      priority,
      state: kept?.state,
      ports: kept?.ports ?? [],
      carried: kept?.carried,
      partner: kept?.partner,
    };
    database.aggregators[aggregatorId] = aggregator;
    const hasOwnKey = !isDerivedRoid(roid);
    database.byRoid[roid] = aggregatorId;
    if (hasOwnKey) database.byKey[actorKey] = aggregatorId;
    this.reconfigured(aggregator);
    const own = this.tables.bundle(group.byRoid[roid] ?? (hasOwnKey ? group.byKey[actorKey] : undefined));
    return !own || (own.config.roid === roid && own.config.key === actorKey);
  }

  private portConfig(config: Tlvs.PortConfig): boolean {
    const { database } = this;
    const before = database.ports[config.portNumber];
    if (config.purge) return (this.removePort(config.portNumber), true);
    if (!before && !this.hasRoom()) return false;
    const priority = before?.config.portPriority === config.portPriority ? before.priority : undefined;
    database.ports[config.portNumber] = { config, round: database.round, priority, state: before?.state };
    this.changed(database.aggregators[before?.state?.aggregatorId ?? -1]);
    return true;
  }

  private hasRoom(): boolean {
    this.rows ??= Object.keys(this.database.aggregators).length + Object.keys(this.database.ports).length;
    if (this.rows++ < PEER_LIMITS.mlacpRows) return true;
    this.requests.rowRefused(this.member);
    return false;
  }

  private aggregatorState({ aggregatorId, actorKey, state }: Tlvs.AggregatorState): boolean {
    const aggregator = this.database.aggregators[aggregatorId];
    if (!aggregator) return this.resynchronize('All', 0);
    if (aggregator.config.actorKey !== actorKey) return this.resynchronize('Aggregator', aggregatorId);
    aggregator.state = state;
    aggregator.round = this.database.round;
    this.changed(aggregator);
    return true;
  }

  private portState(state: Tlvs.PortState): boolean {
    const { database } = this;
    const number = state.actorPortNumber;
    const port = database.ports[number];
    const aggregator = database.aggregators[state.aggregatorId];
    // A port that the selection logic bound to no aggregator has none to name.
    const isUnbound = state.aggregatorId === 0 && state.selected === 'UNSELECTED';
    const isKnown = port !== undefined && (aggregator !== undefined || isUnbound);
    const own = this.group.byKey[state.actorKey];
    if (own !== undefined) {
      noteUnconfigured(database, state, isKnown);
      this.tables.staleBundles.add(own);
    }
    if (!isKnown) return this.resynchronize('All', 0);
    if (port.config.actorKey !== state.actorKey) return this.resynchronize('Port', number);
    if (port.state?.aggregatorId !== state.aggregatorId) this.changed(unbind(database, port));
    if (aggregator && !aggregator.ports.includes(number)) aggregator.ports.push(number);
    port.state = state;
    port.round = database.round;
    if (aggregator) aggregator.round = database.round;
    this.changed(aggregator);
    return true;
  }

  private portPriority(change: Tlvs.PortPriority): void {
    const { database, group } = this;
    const { opCode, portNumber, aggregatorId, currentPriority } = change;
    if (opCode === 'Remote Request for Priority Change') {
      const index = portNumber % Tlvs.PORTS_A_NODE;
      const isOwnPort = portNumber === Tlvs.portNumberOf(group.nodeId, index);
      const name =
        portNumber === 0 ? group.byAggregatorId[aggregatorId] : isOwnPort ? group.byPortIndex[index] : undefined;
      const bundle = this.tables.bundle(name);
      if (bundle) this.requests.changePriority(this.member, bundle, change);
      else this.requests.synchronize(this.member, Tlvs.SynchronizationRequest.of(EVERYTHING));
      return;
    }
    const aggregator = database.aggregators[aggregatorId];
    const target = portNumber === 0 ? aggregator : database.ports[portNumber];
    if (!target || !aggregator) return this.request('All', 0);
    if (portNumber === 0)
      for (const number of aggregator.ports) Object.assign(database.ports[number] ?? {}, { priority: undefined });
    target.priority = currentPriority;
    this.changed(aggregator);
  }

  private delimiter({ requestNumber, flags }: Tlvs.SynchronizationData): void {
    const { database } = this;
    if (flags === 'Start') {
      const isWhole = requestNumber === 0 || database.requests[ALL]?.number === requestNumber;
      database.synchronizing = { isWhole };
      // What a member has sent since it connected is as fresh as its first synchronization.
      if (isWhole && this.member.state === 'SYNCHRONIZED') database.round++;
      const pending = Object.entries(database.requests).filter(
        ([, { number }]) => !isWhole && number !== requestNumber,
      );
      database.requests = Object.fromEntries(pending);
      return;
    }
    const { isWhole, hasSystem } = database.synchronizing ?? {};
    database.synchronizing = undefined;
    if (!isWhole) return;
    // Without the System Config it is not the complete one of 7.2.10, and says nothing of what it leaves out.
    if (hasSystem || this.member.state === 'SYNCHRONIZING') this.sweep(database.round);
    if (!database.system && requestNumber === 0) this.request('All', 0);
    this.members.synchronized(this.member);
  }

  /** State that fits no configuration is refused within a synchronization, and asked about outside one. */
  private resynchronize(type: Tlvs.SynchronizationRequest['requestType'], id: number): boolean {
    if (this.database.synchronizing) return false;
    this.request(type, id);
    return true;
  }

  private request(requestType: Tlvs.SynchronizationRequest['requestType'], id: number): void {
    const { database } = this;
    const { now } = this.kernel;
    const subject = `${requestType} ${id}`;
    if ([ALL, subject].some((each) => (database.requests[each]?.at ?? -Infinity) > now - REQUEST_TIMEOUT_MS)) return;
    const requestNumber = (database.lastRequest = (database.lastRequest % 0xffff) + 1);
    database.requests[subject] = { number: requestNumber, at: now };
    this.members.send(this.member, [Tlvs.SynchronizationRequest.of({ ...EVERYTHING, requestNumber, requestType, id })]);
  }

  /** Drops what was last configured before that round. */
  private sweep(round: number): void {
    const { database } = this;
    for (const port of Object.values(database.ports)) if (port.round < round) this.removePort(port.config.portNumber);
    for (const { round: own, config } of Object.values(database.aggregators)) {
      if (own < round) this.reconfigured(removeAggregator(database, config.aggregatorId));
    }
  }

  private removePort(number: number): void {
    const port = this.database.ports[number];
    if (port) this.changed(unbind(this.database, port));
    Reflect.deleteProperty(this.database.ports, number);
  }

  private changed(aggregator: PeerAggregator | undefined): void {
    const name = aggregator && this.group.byRoid[aggregator.config.roid];
    if (name !== undefined) this.tables.staleBundles.add(name);
  }

  /** The peer's new configuration withdraws its NAKs of the bundles that it concerns. */
  private reconfigured(aggregator: PeerAggregator | undefined): void {
    if (!aggregator) return;
    for (const name of [this.group.byRoid[aggregator.config.roid], this.group.byKey[aggregator.config.actorKey]]) {
      const bundle = this.tables.bundle(name);
      if (!bundle) continue;
      bundle.rejectedBy = bundle.rejectedBy.filter((peer) => peer !== this.member.data.peer);
      this.tables.staleBundles.add(bundle.config.name);
    }
  }
}
