import {
  sameJson,
  type Carried,
  type Command,
  type Kernel,
  type Reply,
  type UnitLogic,
  type ViewRow,
} from '@belay/actors';
import type { IccpNotice } from '@belay/iccp';
import type { PseudowireNotice } from '@belay/pseudowire';
import { Members, Pins, type Member, type HealthNotice } from '@belay/redundancy';
import { answer, configChanges, configsOf, EVERYTHING, stateTlvs } from './advertisement';
import { ownCandidate, peerCandidates } from './candidates';
import { mismatchAmong } from './election';
import { RoleElection } from './role-election';
import { Decisions } from './decisions';
import { Receiver } from './receiver';
import type { ObjectConfig, PwRedSettings } from './settings';
import { Switchovers } from './switchover';
import { isHolding, newObject, NO_STATE, Tables, type RedundantObject } from './tables';
import { Barrier } from './messages';
import { electionRow } from './view';

export type PwRedMessage = IccpNotice | HealthNotice | PseudowireNotice;

/** The gateway starts a service afresh when any of these changes. */
const essenceOf = ({ group, roid, mode }: ObjectConfig): string => `${group} ${roid} ${mode}`;

/** One node's PW-RED (RFC 7275, 9.1). An input only marks objects as stale; `settle` elects each once, as the step ends. */
export class PwRedService implements UnitLogic<PwRedSettings, PwRedMessage> {
  private readonly tables: Tables;
  private readonly members: Members;
  private readonly pins: Pins;
  private readonly switchovers: Switchovers;
  private readonly receiver: Receiver;
  private readonly decisions: Decisions;
  private readonly election: RoleElection;

  readonly views: Record<string, () => ViewRow[]> = {
    elections: () =>
      Array.from(this.tables.objects.values(), (object) =>
        electionRow(object, peerCandidates(this.tables, this.members.of(object.config.group), object.config.roid)),
      ),
  };

  constructor(private readonly kernel: Kernel) {
    const tables = (this.tables = new Tables(kernel));
    const members = (this.members = new Members(kernel, Barrier, {
      memberChanged: (member) => this.memberChanged(member),
      memberRemoved: (member) => this.receiver.forget(member),
      received: (member, tlvs, messageId) => this.receiver.receive(member, tlvs, messageId),
      rejected: (member, tlvs) => this.receiver.rejected(member, tlvs),
      fitnessChanged: (group, fitness) => {
        this.pins.fitnessChanged(fitness);
        tables.markGroup(group);
      },
      acknowledged: (group) => this.election.acknowledged(group),
      settle: () => this.settle(),
    }));
    this.pins = new Pins(kernel, members);
    this.switchovers = new Switchovers(kernel, tables, members, this.pins);
    this.receiver = new Receiver(kernel, tables, members, this.switchovers);
    this.decisions = new Decisions(kernel, tables);
    this.election = new RoleElection(kernel, tables, members, this.pins, this.decisions);
  }

  boot(): void {
    this.pins.boot();
  }

  configure({ addresses, groups, objects: configs }: PwRedSettings): void {
    const { objects, node, stale } = this.tables;
    const wanted = new Map(configs.map((config) => [config.name, config]));
    const changed = configs.filter((config) => !sameJson(config, objects.get(config.name)?.config));
    const removed = [...objects.values()].filter(({ config }) => !wanted.has(config.name));
    const outgoing = [...removed, ...changed.flatMap(({ name }) => objects.get(name) ?? [])];
    this.readvertise(outgoing, () => {
      node.addresses = addresses;
      for (const object of removed) this.remove(object);
      return changed.map((config) => this.update(config));
    });
    this.tables.index();
    this.members.configure(groups);
    for (const object of stale) if (objects.get(object.config.name) !== object) stale.delete(object);
  }

  told(message: PwRedMessage): void {
    if (message.type === 'pw.peer') return this.learnLsrId(message.peer, message.lsrId);
    if (message.type === 'pw.carried-out') return this.catchUp(message.plan, message.services);
    if (message.type !== 'pw.service') return this.members.told(message);
    const object = this.tables.objects.get(message.service);
    if (!object) return;
    object.report = message;
    this.tables.stale.add(object);
  }

  command(command: Command): Reply | undefined {
    if (command.type === 'yield') return this.members.yields.take(command);
    return command.type === 'switchover' ? this.switchovers.command(command.object, command.to) : undefined;
  }

  carried(): Carried[] {
    const forwarding = [...this.tables.objects.values()].filter(({ report }) => report?.isForwarding);
    return forwarding.map(({ config, isProtected }) => ({ name: config.name, protected: isProtected }));
  }

  unready(): string[] {
    const groups = new Set(Array.from(this.tables.objects.values(), ({ config }) => config.group));
    return [...groups].flatMap((group) => this.members.blockingPeer(group)?.text ?? []);
  }

  hazards({ objects }: PwRedSettings): string[] {
    return objects.flatMap((config) => {
      const candidates = peerCandidates(this.tables, this.members.of(config.group), config.roid);
      const running = this.tables.objects.get(config.name);
      const isInUse = (running && isHolding(running)) || candidates.some(({ localState }) => !(localState & NO_STATE));
      const mismatch = isInUse && mismatchAmong(ownCandidate(this.tables, this.kernel.node, config), candidates);
      return mismatch ? `${config.name} would be disabled: ${mismatch.text}.` : [];
    });
  }

  private catchUp(plan: string, names: readonly string[]): void {
    for (const name of names) {
      const object = this.tables.objects.get(name);
      if (!object) continue;
      this.decisions.openedBy(plan, object);
      this.tables.stale.add(object);
    }
  }

  private update(config: ObjectConfig): RedundantObject {
    const known = this.tables.objects.get(config.name);
    if (known && essenceOf(known.config) === essenceOf(config)) return Object.assign(known, { config, rejectedBy: [] });
    if (known) this.remove(known);
    const object = newObject(config, this.pins.recall(config.name));
    this.tables.objects.set(config.name, object);
    return object;
  }

  private remove(object: RedundantObject): void {
    this.election.forget(object);
    this.tables.objects.delete(object.config.name);
  }

  private learnLsrId(peer: string, lsrId: string): void {
    const { lsrIds, node, objects } = this.tables;
    if (lsrId === (lsrIds.get(peer) ?? node.addresses[peer])) return;
    const affected = [...objects.values()].filter(({ config }) =>
      config.pseudowires.some((each) => each.peer === peer),
    );
    this.readvertise(affected, () => (lsrIds.set(peer, lsrId), affected));
  }

  /** RFC 7275, 9.1.2: tells the members how `change` turned the `outgoing` objects into those that it returns. */
  private readvertise(outgoing: readonly RedundantObject[], change: () => RedundantObject[]): void {
    const pictures = (objects: readonly RedundantObject[]) =>
      objects.map((object) => ({ object, group: object.config.group, configs: configsOf(this.tables, object) }));
    const before = pictures(outgoing);
    const after = pictures(change());
    for (const group of new Set([...before, ...after].map((each) => each.group))) {
      const was = before.filter((each) => each.group === group).flatMap(({ configs }) => configs);
      const now = after.filter((each) => each.group === group);
      const is = now.flatMap(({ configs }) => configs);
      this.members.broadcast(group, () => [
        ...configChanges(was, is),
        ...now.flatMap(({ object }) => stateTlvs(object)),
      ]);
    }
    for (const { object, group } of after) {
      object.barrier = this.members.barrier(group);
      this.tables.stale.add(object);
    }
  }

  private memberChanged(member: Member): void {
    const { group } = member.data;
    this.tables.markGroup(group);
    if (member.state === 'GONE' || member.state === 'ABSENT') this.receiver.forget(member);
    if (member.state === 'SILENT')
      for (const object of this.tables.inGroup(group)) object.isIncumbent = isHolding(object);
    if (member.state !== 'SYNCHRONIZING') return;
    this.receiver.restart(member);
    this.members.send(member, answer(this.tables, group, EVERYTHING));
  }

  private settle(): boolean {
    if (this.tables.stale.size === 0) return false;
    const objects = [...this.tables.stale];
    this.tables.stale.clear();
    for (const object of objects) this.election.settle(object);
    this.decisions.flush();
    return true;
  }
}
