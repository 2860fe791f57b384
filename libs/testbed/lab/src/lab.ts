import { join } from 'node:path';
import type { LogRecord } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { type DataplaneInput, GateResolver } from '@belay/dataplane';
import type { HostDriver } from '@belay/drivers';
import type { LightpathRow, LmpRow } from '@belay/lmp';
import { type LoopbackPlatform, loopbackPlatform } from '@belay/loopback';
import { startNode, type RunningNode, withStoredCircuits } from '@belay/runtime';
import { attempt } from '@belay/wire';
import { CePacer } from './ce-pacer';
import { LoopbackPlan } from './loopback-plan';
import { Outages, type ServiceChange } from './outages';
import { PhysicalNetwork, type Subject } from './physical-network';
import type { Scenario } from './scenario';
import { interfaceOf, nodeOf } from './script';

export interface LabOptions {
  /** Each node gets a directory in it. */
  dataDirectory: string;
  build: string;
  /** What reloads read, and beside which the key files lie. */
  configFile?: string;
  onRecord?(record: LogRecord): void;
  onService?(change: ServiceChange): void;
  /** Attaches something to a node that has started, and returns what detaches it once it has ended. */
  attach?(node: RunningNode): Promise<() => Promise<void>>;
}

/** A pacer's thread takes some 15 MB; in a larger lab the pacers share the main thread. */
const NODES_WITH_THREADS = 8;

const unagreedOf = (rows: (LmpRow & { node: string })[]): string[] =>
  rows.flatMap(({ node, teLinks }) =>
    teLinks.flatMap(({ id, state, reason, verification }) => {
      if (verification?.state === 'running') return `${node}: TE link ${id} is being verified`;
      return state === 'Init' ? `${node}: TE link ${id}: ${reason}` : [];
    }),
  );

/** A scenario's nodes and model CEs in one process, on real loopback sockets. */
export class Lab {
  readonly physical: PhysicalNetwork;
  readonly outages = new Outages();
  readonly nodes = new Map<string, RunningNode>();
  /** The errors that ended nodes. */
  readonly failures: Error[] = [];
  private readonly plan: LoopbackPlan;
  private readonly cePacer = new CePacer();
  private readonly platforms = new Map<string, LoopbackPlatform>();
  private readonly endings = new Map<string, Promise<void>>();
  private readonly cutPaths = new Map<string, Set<string>>();
  private readonly changedCarriers = new Set<string>();
  private readonly origin = performance.now();
  private isOpen = false;

  constructor(
    readonly scenario: Scenario,
    private readonly options: LabOptions,
  ) {
    this.plan = new LoopbackPlan(scenario);
    this.physical = new PhysicalNetwork(scenario, {
      now: () => this.now,
      carrierChanged: (end) => {
        if (this.changedCarriers.size === 0) queueMicrotask(() => this.tellCarriers());
        this.changedCarriers.add(end);
      },
      send: (to, frame) => this.cePacer.order({ type: 'say', to, frame }),
      ceLinkChanged: (from, to) => this.cePacer.order({ type: 'forget', from, to }),
      touched: (subject) => {
        const change = this.outages.note(subject, this.physical.servingNodesOf(subject), this.now);
        if (change && this.isOpen) options.onService?.(change);
      },
    });
  }

  /** Milliseconds since the lab was made. */
  get now(): number {
    return performance.now() - this.origin;
  }

  get unserved(): Subject[] {
    return this.physical.subjects.filter((subject) => this.physical.servingNodesOf(subject).length === 0);
  }

  /** What is amiss: TE links that are not agreed, customers without traffic, and nodes that could not take over. */
  get shortcomings(): string[] {
    const unready = [...this.nodes].flatMap(([name, node]) => node.sequencer.unready().map((why) => `${name}: ${why}`));
    const teLinks = [...this.nodes.values()].flatMap(({ sequencer }) =>
      unagreedOf(sequencer.view('lmp') as (LmpRow & { node: string })[]),
    );
    const lightpaths = [...this.nodes.values()].flatMap(
      ({ sequencer }) => sequencer.view('lightpaths') as (LightpathRow & { node: string })[],
    );
    const untested = lightpaths.flatMap(({ held, node, reason }) => (held === 'waiting' ? `${node}: ${reason}` : []));
    return [
      ...teLinks,
      ...untested,
      ...this.unserved.map(({ kind, name }) => `${kind} ${name} has no traffic`),
      ...unready,
    ];
  }

  async start(): Promise<void> {
    const nodes = Object.fromEntries(this.scenario.nodes.map(({ name }) => [name, this.plan.socketOf(name)]));
    const rates = Object.fromEntries(this.scenario.customers.map(({ name, lacpRate }) => [name, lacpRate]));
    await this.cePacer.start({ own: this.plan.customers, nodes, rates }, ([end, frame]) =>
      attempt(() => this.physical.receive(end, frame)),
    );
    this.isOpen = true;
    for (const { name } of this.scenario.nodes) await this.startNode(name);
  }

  async startNode(name: string): Promise<void> {
    if (this.nodes.has(name)) return;
    await this.endings.get(name);
    const { dataDirectory, build, configFile, onRecord, attach } = this.options;
    const config = this.scenario.nodes.find((each) => each.name === name) as NodeConfig;
    this.physical.setPower(name, true);
    const network = this.plan.networkFor(config, this.physical.wiring);
    const platform = loopbackPlatform(name, network, {
      hasThreads: this.scenario.nodes.length <= NODES_WITH_THREADS,
      createDriver: (report) => this.driverFor(name, report),
    });
    const node = await startNode({
      ...withStoredCircuits(config, join(dataDirectory, name)),
      build,
      configFile,
      platform,
      dataDirectory: join(dataDirectory, name),
      onRecord: (record) => {
        this.physical.wiring.follow(record);
        onRecord?.(record);
      },
    });
    this.nodes.set(name, node);
    this.platforms.set(name, platform);
    for (const end of [...Object.keys(network.links), ...(network.dark ?? [])])
      this.changedCarriers.add(`${name}/${end}`);
    this.tellCarriers();
    for (const address of this.cutPaths.get(name) ?? []) platform.ip.setCut(address, true);
    const detach = await attach?.(node);
    const ending = node.ended.then(async (error) => {
      this.nodes.delete(name);
      this.platforms.delete(name);
      if (error) this.failures.push(new Error(`${name} ended: ${error.stack}`));
      await detach?.();
    });
    this.endings.set(name, ending);
  }

  async endNode(name: string, how: 'kill' | 'power-off' | 'stop'): Promise<void> {
    const node = this.nodes.get(name);
    const ended = how === 'stop' ? node?.stop({ by: 'the lab' }) : node?.kill();
    if (how !== 'stop') this.physical.closeAll(name);
    if (how === 'power-off') this.physical.setPower(name, false);
    await ended;
    await this.endings.get(name);
  }

  /** Loses all that passes between a node and an address, also after the node restarts. */
  setPathCut(name: string, address: string, isCut: boolean): void {
    const cuts = this.cutPaths.get(name) ?? new Set();
    cuts[isCut ? 'add' : 'delete'](address);
    this.cutPaths.set(name, cuts);
    this.platforms.get(name)?.ip.setCut(address, isCut);
  }

  /** Ends every node in one instant, so that no node logs another's end as a failure. */
  async close(): Promise<void> {
    this.isOpen = false;
    await Promise.all(Array.from(this.nodes.values(), (node) => node.kill()));
    await Promise.all(this.endings.values());
    await this.cePacer.close();
  }

  private tellCarriers(): void {
    const batches = new Map<string, { dark: string[]; lit: string[] }>();
    for (const end of this.changedCarriers) {
      const batch = batches.get(nodeOf(end)) ?? { dark: [], lit: [] };
      batch[this.physical.wiring.hasCarrier(end) ? 'lit' : 'dark'].push(interfaceOf(end));
      batches.set(nodeOf(end), batch);
    }
    this.changedCarriers.clear();
    for (const [name, { dark, lit }] of batches) {
      if (dark.length > 0) this.platforms.get(name)?.links?.setCarrier(dark, false);
      if (lit.length > 0) this.platforms.get(name)?.links?.setCarrier(lit, true);
    }
  }

  private driverFor(name: string, report: (input: DataplaneInput) => void): HostDriver {
    const abilities = { pseudowires: true, controlWord: true, flowLabel: true, activeActive: true, plans: true };
    const gates = new GateResolver();
    return {
      start: async () => report({ type: 'dataplane.ready', abilities }),
      apply: (change) => {
        this.physical.program(name, gates.resolve(change));
        report({ type: 'dataplane.applied', version: change.version, faults: [] });
      },
      setLease: () => undefined,
      close: async () => this.physical.closeAll(name),
    };
  }
}
