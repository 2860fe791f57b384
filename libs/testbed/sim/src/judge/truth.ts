import { homeBundles, type ServiceConfig } from '@belay/config';
import { LACP_TIME_MS } from '@belay/lacp';
import { nodeOf, type Customer, type Step, type Subject } from '@belay/lab';
import type { SimulatedNode } from '../node';
import { isActiveActive } from '../safety';
import type { World } from '../world';
import { LightTruth } from './light-truth';

/**
 * What became of a customer's traffic. `partly`: some ends of a VPLS reach each other, or some of a CE's links carry it.
 * `hidden`: it is lost on a path or at a foreign node, where only a timeout can show it.
 */
export type Traffic = 'up' | 'down' | 'both' | 'partly' | 'hidden';

export interface Moment {
  time: number;
  traffic: Traffic;
  /** Whether a second node could serve the customer, going by its power, cables and drains. */
  hasSpare: boolean;
}

export interface PlayedStep {
  step: Step;
  from: number;
  to: number;
}

const keyOf = ({ kind, name }: Subject): string => `${kind} ${name}`;

/** Records what really happens, from the cables, the drivers and the script alone. Times are virtual. */
export class Truth {
  readonly steps: PlayedStep[] = [];
  readonly light: LightTruth;
  private readonly moments = new Map<string, Moment[]>();
  /** By node, and then by `seq`. A crash has its lost numbers used again. */
  private readonly recordTimes = new Map<string, number[]>();
  private readonly beginnings = new Set<string>();
  /** When a node recorded news of the far end of one of its links. */
  private readonly notices: { end: string; time: number }[] = [];
  private isDue = false;

  constructor(readonly world: World) {
    this.light = new LightTruth(world);
    world.trafficListeners.push(() => this.lookSoon());
    world.stepListeners.push((step, hasEnded) => {
      const played = this.steps.find((each) => each.step === step);
      if (played && hasEnded) played.to = world.time.now;
      else this.steps.push({ step, from: world.time.now, to: Infinity });
      this.lookSoon();
    });
    world.recordListeners.push((record) => {
      const { node, seq, kind } = record;
      const times = this.recordTimes.get(node) ?? [];
      this.recordTimes.set(node, times);
      times[seq] = world.time.now;
      for (const each of kind === 'step' ? record.transitions : [])
        if (NOTICES.includes(each.kind)) this.notices.push({ end: `${node}/${each.id}`, time: world.time.now });
      this.beginnings[kind === 'boot' || kind === 'snapshot' ? 'add' : 'delete'](`${node}#${seq}`);
      if (kind === 'step' && record.effects.some(({ type }) => type === 'lmp.cross-connects')) this.lookSoon();
      if (kind === 'boot' || (kind === 'step' && record.input.type === 'command')) this.lookSoon();
    });
  }

  of(subject: Subject): readonly Moment[] {
    return this.moments.get(keyOf(subject)) ?? [];
  }

  timeOf({ node, seq }: { node: string; seq: number }): number {
    return this.recordTimes.get(node)?.[seq] ?? NaN;
  }

  nextNoticeOn(end: string, from: number): number {
    return this.notices.find((each) => each.end === end && each.time >= from)?.time ?? Infinity;
  }

  /** Whether a log can begin with this record. */
  isBeginning({ node, seq }: { node: string; seq: number }): boolean {
    return this.beginnings.has(`${node}#${seq}`);
  }

  /** The model CE that a node's bundle faces. */
  customerOf(node: string, bundle: string): Customer | undefined {
    const { scenario, physical } = this.world;
    const groups = scenario.nodes.find(({ name }) => name === node)?.groups ?? [];
    const config = groups.flatMap(({ mlacp }) => mlacp?.bundles ?? []).find(({ name }) => name === bundle);
    return physical.customerAt(`${node}/${config?.ports[0]?.name}`);
  }

  /** A driver changes many things at one instant, and only the result counts. */
  private lookSoon(): void {
    if (this.isDue) return;
    this.isDue = true;
    this.world.time.after(0, () => {
      this.isDue = false;
      this.light.look();
      for (const subject of this.world.physical.subjects) this.note(subject);
    });
  }

  private note(subject: Subject): void {
    const customer = subject.kind === 'customer' && this.world.physical.customers.get(subject.name);
    const traffic = customer ? this.ofCustomer(customer) : this.ofService(subject);
    const hasSpare = !customer || this.ableNodes(customer) > 1;
    const moments = this.moments.get(keyOf(subject)) ?? [];
    this.moments.set(keyOf(subject), moments);
    const last = moments.at(-1);
    if (last?.traffic !== traffic || last.hasSpare !== hasSpare)
      moments.push({ time: this.world.time.now, traffic, hasSpare });
  }

  private ableNodes({ links }: Customer): number {
    const { physical, nodes } = this.world;
    const isAble = (end: string): boolean => {
      const { isRunning, isDrained, isForeign, config } = nodes.get(nodeOf(end)) as SimulatedNode;
      // A link that is held down shows no cut.
      const isParked = config.groups.some(({ mlacp }) =>
        mlacp?.bundles.some(({ switchover }) => switchover === 'link-down'),
      );
      return (
        isForeign ||
        (isRunning &&
          (!isDrained || this.mayHaveLostDrain(nodeOf(end))) &&
          (isParked || !(physical.wiring.isCut(end) || physical.isMiswired(end))))
      );
    };
    return new Set(links.filter(isAble).map(nodeOf)).size;
  }

  /** A crash can come before a drain has reached the disk, and so before the operator has had an answer. */
  private mayHaveLostDrain(node: string): boolean {
    const own = this.steps.filter(({ step }) => step.operands[0] === node);
    const drainedAt = own.findLast(({ step }) => step.verb === 'drain')?.from ?? Infinity;
    return own.some(
      ({ step, from }) =>
        ['kill', 'power-off'].includes(step.verb) && from >= drainedAt && from < drainedAt + UNSYNCED_MS,
    );
  }

  private ofCustomer(customer: Customer): Traffic {
    const { world } = this;
    if (world.physical.forwardersOf(customer).length > 1 && !isActiveActive(world, customer)) return 'both';
    if (world.physical.servingNodesOf(customer).length > 0) return 'up';
    return this.isMisled(customer) ? 'partly' : 'down';
  }

  /** Whether a CE uses an open link, and beside it only closed ones whose LACPDUs it has not had. */
  private isMisled(customer: Customer): boolean {
    const { physical, time } = this.world;
    const open = physical.openLinksOf(customer);
    const used = customer.links.filter((_, port) => customer.ce.isDistributing(port));
    const closed = used.filter((end) => !open.includes(end));
    const wasMuted = (end: string): boolean =>
      this.steps.some(
        ({ step, to }) =>
          step.verb === 'drop-lacp' && step.operands[0] === end && time.now < to + LACP_TIME_MS.slowPeriodic,
      );
    return closed.length > 0 && closed.length < used.length && closed.every(wasMuted);
  }

  private ofService(subject: Subject): Traffic {
    const { physical, paths, nodes } = this.world;
    const holders = [...nodes.values()].flatMap((node) => {
      const config = node.config.services.find(({ name }) => name === subject.name);
      return config ? { node: node.name, config, customers: this.customersOf(node.name, config) } : [];
    });
    const programmed = physical.servicesNamed(subject.name);
    const isOpen = (node: string): boolean =>
      programmed.get(node)?.pseudowires.some(({ forwarding }) => forwarding) ?? false;
    const elected = holders
      .filter(({ node, config }) => config.redundancy && isOpen(node))
      .map(({ config }) => config.redundancy?.group);
    if (new Set(elected).size < elected.length) return 'both';
    if (holders.some(({ customers }) => customers.some((each) => this.ofCustomer(each) === 'both'))) return 'both';
    if (holders.some(({ customers }) => customers.some((each) => this.ofCustomer(each) === 'partly'))) return 'partly';
    const reached = holders.filter(
      ({ node, customers }) =>
        customers.length === 0 || customers.some((each) => physical.servingNodesOf(each).includes(node)),
    );
    if (holders.every(({ config }) => config.pseudowires.length === 0)) return 'partly';
    const serving = physical.servingNodesOf(subject);
    const ends = reached.map(({ node }) => node).filter((node) => serving.includes(node));
    const ways = ends.flatMap((node) =>
      (programmed.get(node)?.pseudowires ?? [])
        .filter(({ peer, forwarding }) => forwarding && ends.includes(peer))
        .map(({ peer }) => [node, peer] as const),
    );
    const isVpls = holders.some(({ config }) => config.type === 'vpls');
    if (ways.length === 0)
      return isVpls && reached.length > 0 && holders.some(({ config }) => config.attachments.length > 1)
        ? 'partly'
        : 'down';
    if (ways.every(([node, peer]) => paths.isCut(node, peer))) return 'hidden';
    return isVpls && this.steps.some(({ to }) => this.world.time.now < to + SETTLING_MS) ? 'partly' : 'up';
  }

  private customersOf(node: string, service: ServiceConfig): Customer[] {
    return homeBundles(service).flatMap((bundle) => this.customerOf(node, bundle) ?? []);
  }
}

const NOTICES = ['link', 'lacp-receive', 'lacp-partner'];
const SETTLING_MS = 60_000;
const UNSYNCED_MS = 100;
