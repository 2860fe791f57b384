import { join } from 'node:path';
import type { NodeConfig, PeerConfig } from '@belay/config';
import {
  type DataplaneChange,
  type DataplaneFault,
  GateResolver,
  READ_BACK_MS,
  type ServiceIntent,
} from '@belay/dataplane';
import type { LinkMonitor } from '@belay/linux';
import type { Hex } from '@belay/wire';
import { GuardedPorts, portFault } from '../guarded-ports';
import type { DriverListener, HostDriver, LeaseChannel, PortRoles, ProblemListener } from '../host-driver';
import { PathRooms } from '../path-rooms';
import { PlainPorts } from '../plain-ports';
import { BridgeConnection } from './bridge-connection';
import { FlowReadBack } from './flow-read-back';
import { FlowTable, type Flow, type FlowDrift } from './flow-table';
import { flowMods } from './openflow';
import { Pipeline, UnsupportedIntent } from './pipeline';
import { UnswitchedPorts } from './unswitched-ports';

const CLOSE_WITHIN_MS = 1000;
const LABEL_OCTETS = 4;

/** `dataplane: ovs` programs ports, VLANs and pseudowires into one bridge of Open vSwitch. */
export class OvsDriver implements HostDriver {
  readonly lease: LeaseChannel;
  private readonly ports: GuardedPorts;
  private readonly plain: PlainPorts;
  private readonly unswitched: UnswitchedPorts;
  private readonly bridge: BridgeConnection;
  private readonly pipeline: Pipeline;
  private readonly services = new Map<string, ServiceIntent>();
  private readonly bundles = new Map<string, string>();
  private readonly unsubscribe: () => void;
  private readonly rooms: PathRooms;
  private peers: readonly PeerConfig[] = [];
  private roles?: PortRoles;
  private flows = new FlowTable();
  private readBack?: FlowReadBack;
  private readonly reading = setInterval(() => this.readBack?.turn(), READ_BACK_MS);
  private gates = new GateResolver();
  private isLost = false;
  /** Counts the connections to the switch that have ended, so that work begun on an earlier one is dropped. */
  private connection = 0;

  constructor(
    { bridge, runDir }: { bridge: string; runDir: string },
    private readonly links: LinkMonitor,
    private readonly report: DriverListener,
    problem: ProblemListener,
  ) {
    this.ports = new GuardedPorts(links, report, {
      reconcile: (names) => this.repair(names, []),
      plainLinksDown: (silentMs) => this.plainLinksDown(silentMs),
    });
    this.lease = { kind: 'guard', fd: this.ports.guard.fd };
    this.bridge = new BridgeConnection(join(runDir, `${bridge}.mgmt`), {
      ready: () => this.begin(),
      lost: (reason) => this.lose(reason),
      portsChanged: () => {
        this.unswitched.prune();
        void this.stopSwitching();
        this.repair(this.ports.intents.names(), [...this.services.keys()]);
      },
    });
    this.unswitched = new UnswitchedPorts({ bridge, runDir }, this.bridge, problem);
    this.plain = new PlainPorts(links, this.ports.guard, (name) => this.unswitched.has(name));
    this.rooms = new PathRooms(report);
    this.pipeline = new Pipeline(bridge, this.bridge.ports);
    this.unsubscribe = links.subscribe((names) => {
      this.ports.guard.refresh();
      this.plain.reconcile(names);
      this.reportRooms();
      const own = [...names].filter((name) => this.ports.intents.get(name));
      if (own.length > 0) this.repair(own, []);
    });
  }

  async start(): Promise<void> {
    await this.ports.start();
    this.ports.guard.watchCarrier();
  }

  async configure(roles: PortRoles, { peers }: NodeConfig): Promise<void> {
    this.peers = peers;
    this.reportRooms();
    this.unswitched.configure(roles);
    // Connect only once the ports are known, or the flows that drop their frames would be missing for a moment.
    if (!this.roles) this.bridge.open();
    this.roles = roles;
    await this.stopSwitching();
  }

  setLease(leaseMs: number): void {
    this.ports.guard.setLease(leaseMs);
  }

  apply(gated: DataplaneChange): void {
    const change = this.gates.resolve(gated);
    const { version, services, removedServices } = change;
    const names = [...removedServices, ...services.map(({ name }) => name)];
    const flushed = services.filter(({ name, flushes }) => flushes !== (this.services.get(name)?.flushes ?? flushes));
    const forgotten = [
      ...removedServices.filter((name) => this.services.get(name)?.type === 'vpls'),
      ...flushed.map(({ name }) => name),
    ];
    const flushes = forgotten.flatMap((name) => this.pipeline.learntCookie(name) ?? []).map(flowMods.removeByCookie);
    for (const name of removedServices) {
      this.services.delete(name);
      this.pipeline.forget(name);
    }
    for (const intent of services) this.services.set(intent.name, intent);
    this.ports.guard.refresh();
    this.reconcile([...this.ports.intents.apply(change)], names, flushes, (faults) =>
      this.report({ type: 'dataplane.applied', version, faults }),
    );
  }

  async close(): Promise<void> {
    this.unsubscribe();
    clearInterval(this.reading);
    this.readBack = undefined;
    this.connection++;
    this.unswitched.close();
    this.plain.close();
    await this.ports.close();
    const drops = this.pipeline.drops(this.unswitched.names).map((flow) => flowMods.add(...flow));
    await new Promise<unknown>((done) => {
      setTimeout(done, CLOSE_WITHIN_MS).unref();
      if (!this.bridge.modify([flowMods.removeAll, ...drops], done)) done(undefined);
    });
    this.bridge.close();
  }

  /** Starts by removing an earlier run's flows, which forward with labels that are no longer agreed. */
  private begin(): void {
    this.flows = new FlowTable();
    this.readBack = new FlowReadBack(this.bridge, this.flows, (drift) => this.mend(drift));
    this.gates = new GateResolver();
    this.services.clear();
    void this.stopSwitching([flowMods.removeAll]).then((isConnected) => {
      if (!isConnected) return;
      this.isLost = false;
      this.report({
        type: 'dataplane.ready',
        abilities: { pseudowires: true, controlWord: false, activeActive: false },
      });
    });
  }

  /** Keeps the switch from forwarding on customers' ports by itself, and only then brings their links up. False if it is lost meanwhile. */
  private async stopSwitching(first: Hex[] = []): Promise<boolean> {
    const { connection } = this;
    this.flows.set('drops', this.pipeline.drops(this.unswitched.names));
    const changes = this.flows.takeChanges().map(({ flowMod }) => flowMod);
    if (!this.bridge.modify([...first, ...changes], () => undefined)) return false;
    await this.unswitched.update();
    if (connection !== this.connection) return false;
    this.links.refresh();
    this.plain.configure(this.roles?.plain ?? []);
    this.repair(this.ports.intents.names(), []);
    return true;
  }

  private reportRooms(): void {
    for (const { name, transport } of this.peers) {
      const link = transport?.interface && this.links.named(transport.interface);
      if (link) this.rooms.set(name, link.mtu - LABEL_OCTETS * transport.labels.length);
    }
  }

  private plainLinksDown(silentMs: number): void {
    // On a node with bundles, their shorter lease has expired first and was reported then.
    if (this.bundles.size === 0) this.report({ type: 'dataplane.lease-expired', silentMs });
    this.plain.raiseAgain();
  }

  /** Without the switch nothing forwards, so the CE must lose carrier. */
  private lose(reason: string): void {
    this.connection++;
    this.unswitched.prune();
    this.plain.configure(this.roles?.plain ?? []);
    if (this.isLost) return;
    this.isLost = true;
    const { intents } = this.ports;
    const ports = intents.names().flatMap((name) => intents.get(name) ?? []);
    intents.apply({
      ports: ports.map((intent) => ({ ...intent, forwarding: false, linkUp: false })),
      removedPorts: [],
    });
    this.setLinks(intents.names());
    this.ports.disarm(intents.names());
    this.report({ type: 'dataplane.lost', reason });
  }

  /** Programs the intents again after something else has changed the host, and reports those that fail. */
  private repair(ports: string[], services: string[]): void {
    this.reconcile(
      ports,
      services,
      [],
      (faults) => faults.length > 0 && this.report({ type: 'dataplane.faults', faults }),
    );
  }

  private reconcile(ports: string[], services: string[], last: Hex[], done: (faults: DataplaneFault[]) => void): void {
    const { intents } = this.ports;
    const faults = this.setLinks(ports);
    const compile = (kind: DataplaneFault['kind'], name: string, flows: () => Flow[]): void => {
      try {
        this.flows.set(`${kind} ${name}`, flows());
      } catch (error) {
        if (!(error instanceof UnsupportedIntent)) throw error;
        this.flows.set(`${kind} ${name}`, []);
        faults.push({ kind, name, error: error.message });
      }
    };
    const bundles = new Set<string | undefined>();
    for (const name of ports) {
      const intent = intents.get(name);
      const fault = intent?.forwarding && this.ports.whyUnusable(name);
      if (fault) faults.push(portFault(name, fault));
      compile('port', name, () => this.pipeline.port(name, intent));
      bundles.add(this.bundles.get(name)).add(intent?.bundle);
      if (intent) this.bundles.set(name, intent.bundle);
      else this.bundles.delete(name);
    }
    for (const name of bundles)
      if (name) this.flows.set(`bundle ${name}`, this.pipeline.bundle(name, intents.of(name)));
    for (const name of services) {
      const intent = this.services.get(name);
      compile('service', name, () => (intent ? this.pipeline.service(intent) : []));
    }
    this.ports.arm(ports);
    this.send(last, (refusals) => {
      this.ports.disarm(ports);
      // A reload may have made a bundle's port a plain one.
      this.plain.raiseAgain(ports.filter((name) => !intents.get(name)));
      done([...faults, ...refusals]);
    });
  }

  private send(last: Hex[], done: (refusals: DataplaneFault[]) => void): void {
    const changes = this.flows.takeChanges();
    this.bridge.modify([...changes.map(({ flowMod }) => flowMod), ...last], (errors) => {
      const refusals = [...errors].flatMap(([index, error]): DataplaneFault[] => {
        const { key = '', owner = '' } = changes[index] ?? {};
        this.flows.refused(key);
        return this.objectsOf(owner).map((object) => ({ ...object, error }));
      });
      done(refusals);
    });
  }

  private mend({ missing, changed, removals, owners }: FlowDrift): void {
    // An answer may come while the driver closes.
    if (!this.readBack) return;
    this.send(removals, (faults) => faults.length > 0 && this.report({ type: 'dataplane.faults', faults }));
    const scope = { ports: [] as string[], services: [] as string[] };
    for (const { kind, name } of owners.flatMap((owner) => this.objectsOf(owner))) scope[`${kind}s`].push(name);
    const counts = Object.entries({ missing, changed, unwanted: removals.length }).filter(([, count]) => count > 0);
    const what = `flows in Open vSwitch: ${counts.map(([word, count]) => `${count} ${word}`).join(', ')}`;
    this.report({ type: 'dataplane.drift', what, scope });
  }

  /** The ports and services that depend on an owner's flows. */
  private objectsOf(owner: string): Pick<DataplaneFault, 'kind' | 'name'>[] {
    const [kind, name] = [owner.slice(0, owner.indexOf(' ')), owner.slice(owner.indexOf(' ') + 1)];
    if (kind === 'port' || kind === 'service') return [{ kind, name }];
    return kind === 'bundle' ? this.ports.intents.of(name).map((port) => ({ kind: 'port', name: port.name })) : [];
  }

  private setLinks(names: readonly string[]): DataplaneFault[] {
    if (names.length > 0) this.links.refresh();
    return this.ports.write(
      names.flatMap((name) => {
        const link = this.links.named(name);
        const request = link && this.ports.linkRequest(link, this.unswitched.has(name));
        return request ? { name, request } : [];
      }),
    );
  }
}
