import type { DataplaneChange, PortIntent, PseudowireIntent, ServiceIntent } from '@belay/dataplane';
import { fullFrameOctetsOf } from '@belay/pseudowire';
import { interfacesOf } from './interfaces';
import { ModelCe } from './model-ce';
import type { CustomerConfig, Scenario } from './scenario';
import { interfaceOf, nodeOf, type Step } from './script';
import { Wiring } from './wiring';

export interface PhysicalNetworkHost {
  now(): number;
  /** The carrier changed at a node's interface. */
  carrierChanged(end: string, carrier: boolean): void;
  /** Sends a frame from a CE to a node's interface. */
  send(end: string, frame: Uint8Array): void;
  /** The carrier between a CE's end and a node's came or went. */
  ceLinkChanged?(own: string, far: string): void;
  /** Something that a customer's or a service's traffic depends on has changed. */
  touched(subject: Subject): void;
}

/** Who may lose traffic: a model CE, or the services of one name. */
export interface Subject {
  kind: 'customer' | 'service';
  name: string;
}

export type Customer = CustomerConfig & Subject & { ce: ModelCe };

/** All that lies outside the control plane: cables, CEs, and what the nodes' drivers have been told to forward. */
export class PhysicalNetwork {
  readonly wiring: Wiring;
  readonly customers = new Map<string, Customer>();
  readonly services = new Map<string, Subject>();
  private readonly ports = new Map<string, PortIntent>();
  /** By node's end, the customer whose cable belongs there. */
  private readonly owners = new Map<string, Customer>();
  /** By service, then by node. */
  private readonly programmed = new Map<string, Map<string, ServiceIntent>>();
  /** Each node's forwarding pseudowires, by `NODE LOCAL-LABEL`. */
  private readonly receivers = new Map<string, { service: string; pseudowire: PseudowireIntent }>();
  /** The core interfaces behind each bundle's port. */
  private readonly cores = new Map<string, string[]>();
  private readonly behindCore = new Map<string, string[]>();
  /** The steps that make the core lose frames in pseudowires, while LDP and BFD between the nodes pass. */
  private readonly silentFaults = new Set<Step>();

  constructor(
    private readonly scenario: Scenario,
    private readonly host: PhysicalNetworkHost,
  ) {
    this.wiring = new Wiring(scenario, (end, carrier) => this.carrierChanged(end, carrier));
    const partners = new Map<string, string | undefined>();
    for (const { name, groups, services } of scenario.nodes) {
      for (const service of services) this.services.set(service.name, { kind: 'service', name: service.name });
      for (const { coreInterfaces, mlacp } of groups) {
        const cores = coreInterfaces.map((each) => `${name}/${each}`);
        const ends = (mlacp?.bundles ?? []).flatMap(({ ports }) => ports.map((port) => `${name}/${port.name}`));
        for (const { ports, partner } of mlacp?.bundles ?? [])
          for (const port of ports) partners.set(`${name}/${port.name}`, partner);
        for (const end of ends) this.cores.set(end, cores);
        for (const core of cores) this.behindCore.set(core, [...(this.behindCore.get(core) ?? []), ...ends]);
      }
    }
    for (const end of this.cores.keys()) this.wiring.setDark(end, 'admin', true);
    scenario.customers.forEach((config, serial) => {
      const { name, links, lacp, lacpRate } = config;
      const send = (port: number, frame: Uint8Array): void =>
        host.send(this.wiring.farEnd(`${name}/${port}`) as string, frame);
      const ce = new ModelCe(
        { now: () => host.now(), send, changed: () => host.touched(customer) },
        links.map((end) => partners.get(end)).find(Boolean) ?? serial + 1,
        links.length,
        lacp,
        lacpRate,
      );
      const customer: Customer = { ...config, kind: 'customer', ce };
      this.customers.set(name, customer);
      for (const end of links) this.owners.set(end, customer);
    });
  }

  get subjects(): Subject[] {
    return [...this.customers.values(), ...this.services.values()];
  }

  /** The customer that a node's port is meant for, whichever cable it has. */
  customerAt(end: string): Customer | undefined {
    return this.owners.get(end);
  }

  /** Whether a node's port has another customer's cable. */
  isMiswired(end: string): boolean {
    return nodeOf(this.wiring.farEnd(end) ?? '') !== this.owners.get(end)?.name;
  }

  /** Delivers a frame to a CE's port. Without a frame, the port's partner has fallen silent. */
  receive(end: string, frame: Uint8Array | undefined): void {
    this.customers.get(nodeOf(end))?.ce.receive(Number(interfaceOf(end)), frame);
  }

  /** Takes a change whose gates have been resolved. */
  program(
    node: string,
    { ports, services, removedPorts, removedServices }: Omit<DataplaneChange, 'version' | 'gates'>,
  ): void {
    const blocked = removedPorts.map((name) => ({ name, bundle: '', linkUp: false, forwarding: false, gate: '' }));
    const ends = [...blocked, ...ports].map((intent) => {
      this.ports.set(`${node}/${intent.name}`, intent);
      return [`${node}/${intent.name}`, intent] as const;
    });
    const touched = new Set<string>();
    for (const name of removedServices) this.setService(node, name, undefined, touched);
    for (const intent of services) this.setService(node, intent.name, this.withPeersNamed(intent), touched);
    for (const [end, { linkUp }] of ends) {
      this.wiring.setDark(end, 'admin', !linkUp);
      this.touchEnd(end);
    }
    for (const name of touched) this.host.touched(this.services.get(name) ?? { kind: 'service', name });
  }

  /** Blocks a port that forwards and has no carrier. Returns whether it was one. */
  blockIfDark(end: string): boolean {
    const intent = this.ports.get(end);
    if (!intent?.forwarding || this.wiring.hasCarrier(end)) return false;
    this.ports.set(end, { ...intent, forwarding: false });
    return true;
  }

  /** Closes all of a node's ports and services, as the guard does for a dead or frozen gateway. */
  closeAll(node: string): void {
    const removedPorts = [...this.ports.keys()].filter((end) => nodeOf(end) === node).map(interfaceOf);
    this.program(node, { ports: [], services: [], removedPorts, removedServices: this.servicesOn(node) });
  }

  /** Stops all that a node forwards, and leaves its links as they are. */
  loseState(node: string): void {
    const ports = [...this.ports].flatMap(([end, intent]) =>
      nodeOf(end) === node ? { ...intent, forwarding: false } : [],
    );
    this.program(node, { ports, services: [], removedPorts: [], removedServices: this.servicesOn(node) });
  }

  setPower(node: string, isOn: boolean): void {
    const config = this.scenario.nodes.find(({ name }) => name === node);
    const ends = [
      ...this.wiring.ends.filter((end) => nodeOf(end) === node),
      ...(config ? interfacesOf(config) : []).map((name) => `${node}/${name}`),
    ];
    for (const end of ends) this.wiring.setDark(end, 'power', !isOn);
  }

  /** Starts a `drop-frames` or a `limit-mtu`, and returns the function that ends it. */
  addSilentFault(step: Step): () => void {
    const touchAll = (): void => this.services.forEach((service) => this.host.touched(service));
    this.silentFaults.add(step);
    touchAll();
    return () => void (this.silentFaults.delete(step) && touchAll());
  }

  /** The largest frame that the core carries in a pseudowire from one node to another: 0 if it drops all. */
  largestFrame(from: string, to: string): number {
    let largest = Infinity;
    for (const { verb, operands, oneWay, largestFrame = 0 } of this.silentFaults) {
      const [a, b] = operands;
      if ((a === from && b === to) || (!oneWay && a === to && b === from))
        largest = Math.min(largest, verb === 'limit-mtu' ? largestFrame : 0);
    }
    return largest;
  }

  /** Whether the core carries a service's full-size frames between two nodes, in both directions. */
  carries(service: string, a: string, b: string): boolean {
    const largest = Math.min(this.largestFrame(a, b), this.largestFrame(b, a));
    if (largest === Infinity) return true;
    const config = this.scenario.nodes.find(({ name }) => name === a)?.services.find(({ name }) => name === service);
    return config !== undefined && fullFrameOctetsOf(config) <= largest;
  }

  servicesNamed(name: string): ReadonlyMap<string, ServiceIntent> {
    return this.programmed.get(name) ?? new Map();
  }

  /** The nodes that have a port open to the customer, whether or not the CE uses it. */
  forwardersOf(customer: Customer): string[] {
    return [...new Set(this.openLinksOf(customer).map(nodeOf))];
  }

  openLinksOf({ links }: Customer): string[] {
    return links.filter((end) => this.ports.get(end)?.forwarding && this.wiring.hasCarrier(end));
  }

  /** The nodes that a subject's traffic gets through; none if any of it is lost. */
  servingNodesOf({ kind, name }: Subject): string[] {
    const customer = kind === 'customer' && this.customers.get(name);
    if (!customer) {
      const isReceived = (node: string, { peer, forwarding, remoteLabel }: PseudowireIntent): boolean =>
        forwarding &&
        this.receivers.get(`${peer} ${remoteLabel}`)?.pseudowire.peer === node &&
        this.carries(name, node, peer);
      return [...this.servicesNamed(name)]
        .filter(([node, { pseudowires }]) => pseudowires.some((each) => isReceived(node, each)))
        .map(([node]) => node)
        .sort();
    }
    const { ce, links } = customer;
    const used = ce.isSilent
      ? this.openLinksOf(customer)
      : links.flatMap((_, port) => (ce.isDistributing(port) && this.wiring.farEnd(`${name}/${port}`)) || []);
    const hasCore = (cores: string[] = []): boolean =>
      cores.length === 0 || cores.some((core) => this.wiring.hasCarrier(core));
    return used.every((end) => this.ports.get(end)?.forwarding && !this.isMiswired(end) && hasCore(this.cores.get(end)))
      ? [...new Set(used.map(nodeOf))]
      : [];
  }

  /** A circuit's end on another vendor's PE is known to its peers by its address alone. */
  private withPeersNamed(intent: ServiceIntent): ServiceIntent {
    const named = (pseudowire: PseudowireIntent): PseudowireIntent => {
      const peer = this.scenario.nodes.find(({ address }) => address === pseudowire.peer)?.name;
      return peer === undefined ? pseudowire : { ...pseudowire, peer };
    };
    return { ...intent, pseudowires: intent.pseudowires.map(named) };
  }

  private servicesOn(node: string): string[] {
    return [...this.programmed].filter(([, nodes]) => nodes.has(node)).map(([name]) => name);
  }

  private setService(node: string, name: string, intent: ServiceIntent | undefined, touched: Set<string>): void {
    const nodes = this.programmed.get(name) ?? new Map<string, ServiceIntent>();
    const before = nodes.get(node)?.pseudowires ?? [];
    for (const { localLabel } of before) this.receivers.delete(`${node} ${localLabel}`);
    for (const pseudowire of intent?.pseudowires ?? []) {
      if (pseudowire.forwarding) this.receivers.set(`${node} ${pseudowire.localLabel}`, { service: name, pseudowire });
    }
    if (intent) nodes.set(node, intent);
    else nodes.delete(node);
    this.programmed.set(name, nodes);
    touched.add(name);
    for (const { peer, remoteLabel } of [...before, ...(intent?.pseudowires ?? [])]) {
      touched.add(this.receivers.get(`${peer} ${remoteLabel}`)?.service ?? name);
    }
  }

  private carrierChanged(end: string, carrier: boolean): void {
    const customer = this.customers.get(nodeOf(end));
    if (customer) {
      this.host.ceLinkChanged?.(end, this.wiring.farEnd(end) as string);
      return customer.ce.setCarrier(Number(interfaceOf(end)), carrier);
    }
    this.host.carrierChanged(end, carrier);
    for (const each of this.behindCore.get(end) ?? []) this.touchEnd(each);
  }

  private touchEnd(end: string): void {
    const customer = this.owners.get(end);
    if (customer) this.host.touched(customer);
  }
}
