import { Gateway } from './gateway';
import { OpenVSwitch } from './open-vswitch';
import { until } from './program';
import { range } from './range';
import type { Host, Testbed } from './testbed';
import { measure, Station, type Tally } from './traffic';

export interface DualHomedOptions {
  pes?: number;
  portsPerPe?: number;
  bfd?: object | false;
  /** A second liveness path, on `backup0`. */
  backup?: boolean;
  /** Overrides for the settings of the bundle `be1`. */
  bundle?: Record<string, unknown>;
  /** The CE is a plain switch until `startLacp`. */
  isSilent?: boolean;
  /** Anything but `linux` gets no bridge on the PEs. */
  dataplane?: string;
  /** More flags for `belay run`. */
  flags?: string[];
}

const ADDRESSES = { talker: '192.0.2.1', listener: '192.0.2.2', far: '192.0.2.3' };

/**
 *   talker ---+             +- ac0  pe1  core0 -+
 *             +- ce (OVS) --+       | peer0     +- core --- far
 *   listener -+             +- ac0  pe2  core0 -+
 *
 * The talker sends to the far host. The far host sends to the listener, which only answers: its traffic comes back only
 * if return traffic is moved.
 */
export class DualHomed {
  readonly ce: OpenVSwitch;
  /** Has the bridges `core`, `peer` and `backup`; it is 10.0.0.254 to the PEs. */
  readonly core: Host;
  readonly pes: Gateway[];
  readonly talker: Station;
  readonly listener: Station;
  readonly far: Station;
  readonly ports: string[];
  /** The bundle that `settled` looks at. */
  bundle = 'be1';
  private isSilent: boolean;

  constructor(
    readonly bed: Testbed,
    private readonly options: DualHomedOptions = {},
  ) {
    this.ports = range(options.portsPerPe ?? 1).map((index) => `ac${index}`);
    this.isSilent = options.isSilent ?? false;
    this.ce = new OpenVSwitch(bed.host('ce'));
    this.core = bed.host('core');
    this.core.ip(
      ...['core', 'peer', 'backup'].map((name) => `link add name ${name} up type bridge mcast_snooping 0`),
      'addr add 10.0.0.254/24 dev peer',
    );
    this.pes = range(options.pes ?? 2).map((index) => this.wirePe(index + 1));
    [this.talker, this.listener, this.far] = Object.entries(ADDRESSES).map(([name, address]) => {
      const host = bed.host(name);
      bed.cable(host, 'eth0', name === 'far' ? this.core : this.ce.host, name);
      return new Station(host, address);
    }) as [Station, Station, Station];
    this.core.ip('link set far master core up');
    this.ce.host.ip('link set talker up', 'link set listener up');
  }

  /** The CE's end of a PE's port. */
  ceEnd(pe: Gateway, port = 'ac0'): string {
    return `${pe.name}-${port}`;
  }

  /** Resolves once traffic flows and every PE is ready. `beforePes` can set more up in the CE. */
  async start(beforePes?: () => Promise<void>): Promise<this> {
    const { ce, talker, listener, far } = this;
    await ce.start();
    await ce.vsctl('add-port br0 talker -- add-port br0 listener');
    if (this.isSilent) {
      ce.host.ip(...this.ceEnds.map((end) => `link set ${end} arp off up`));
      await ce.vsctl(this.ceEnds.map((end) => `add-port br0 ${end}`).join(' -- '));
    } else await ce.bond('bond0', this.ceEnds, this.speaksLacp ? '' : 'lacp=off');
    await beforePes?.();
    await Promise.all([
      ...this.pes.map((pe) => pe.start()),
      ...[talker, listener].map((station) => station.start([far.address])),
      far.start([talker.address, listener.address]),
    ]);
    await talker.sendTo(far);
    await far.sendTo(listener);
    await this.settled();
    // The negotiation has used up this second's three LACPDUs, and a failover would wait for the next.
    await until('a second of traffic', async () => (await far.tally()).sinceOutage > 1000);
    return this;
  }

  async startLacp(): Promise<void> {
    await this.ce.vsctl(this.ceEnds.map((end) => `del-port br0 ${end}`).join(' -- '));
    await this.ce.bond('bond0', this.ceEnds);
    this.isSilent = false;
  }

  /** Waits until one PE is active, the others stand by, and the CE hears them all. Resolves to the active one. */
  settled(pes: readonly Gateway[] = this.pes): Promise<Gateway> {
    return until('one active PE, with the others ready', async () => {
      const rows = await Promise.all(
        pes.map(async (pe) => (await pe.show('mlacp')).find(({ bundle }) => bundle === this.bundle)),
      );
      const ready = await Promise.all(pes.map((pe) => pe.isReady()));
      const members = this.speaksLacp ? await this.ce.members('bond0') : undefined;
      const heard =
        !members || pes.every((pe) => members.some(({ name, current }) => name === this.ceEnd(pe) && current));
      const roles = rows.map(({ role }) => role);
      const expected = ['active', ...Array(pes.length - 1).fill('standby')];
      if (heard && !ready.includes(false) && String(roles.toSorted()) === String(expected))
        return pes[roles.indexOf('active')];
      throw new Error(JSON.stringify({ rows, ready, members }));
    });
  }

  other(pe: Gateway): Gateway {
    return this.pes.find((each) => each !== pe)!;
  }

  /** Prints and returns what both streams saw of `action`, which resolves once the PEs have settled. */
  async measure(title: string, action: () => unknown): Promise<Pick<Tally, 'outageMs' | 'lost'>> {
    const [out, back] = (await measure([this.talker, this.far], action)) as [Tally, Tally];
    const [customer, far] = [out, back].map(({ outageMs }) => outageMs.toFixed(1));
    console.log(`${title}: outage ${customer} ms when the customer sends, ${far} ms when the far host does`);
    return { outageMs: Math.max(out.outageMs, back.outageMs), lost: out.lost + back.lost };
  }

  /** The broadcasts that crossed the PEs in either direction so far, and those that did twice. */
  async broadcasts(): Promise<{ toCustomer: number; toCore: number; duplicates: number }> {
    const tallies = await Promise.all([this.talker, this.far, this.listener].map((station) => station.tally()));
    const duplicates = tallies.reduce((sum, tally) => sum + tally.duplicates, 0);
    return { toCustomer: tallies[0]!.broadcasts, toCore: tallies[1]!.broadcasts, duplicates };
  }

  /** Connects a PE's port to the CE, and puts it in the PE's bridge, with its link down. */
  plug(pe: Gateway, port: string, bridge = 'br0'): void {
    this.bed.cable(pe.host, port, this.ce.host, this.ceEnd(pe, port));
    if (pe.config['dataplane'] === 'linux') pe.host.ip(`link set ${port} master ${bridge}`);
  }

  private get ceEnds(): string[] {
    return this.pes.flatMap((pe) => this.ports.map((port) => this.ceEnd(pe, port)));
  }

  private get speaksLacp(): boolean {
    return !this.isSilent && this.options.bundle?.['lacp'] !== false;
  }

  private wirePe(number: number): Gateway {
    const host = this.bed.host(`pe${number}`);
    const pe = new Gateway(host, this.configOf(number), this.options.flags);
    for (const network of ['core', 'peer', 'backup']) {
      this.bed.cable(host, `${network}0`, this.core, `${pe.name}-${network}`);
      this.core.ip(`link set ${pe.name}-${network} master ${network} up`);
      host.ip(`link set ${network}0 up`);
    }
    host.ip(`addr add 10.0.0.${number}/24 dev peer0`, `addr add 10.0.1.${number}/24 dev backup0`);
    if (pe.config['dataplane'] === 'linux')
      host.ip('link add br0 up type bridge mcast_snooping 0', 'link set core0 master br0');
    for (const port of this.ports) this.plug(pe, port);
    return pe;
  }

  private configOf(number: number): Record<string, any> {
    const { pes = 2, bfd = {}, backup, bundle, dataplane = 'linux' } = this.options;
    const others = range(pes).flatMap((index) => (index + 1 === number ? [] : index + 1));
    const peerOf = (other: number): object => ({
      address: `10.0.0.${other}`,
      bfd,
      ...(backup && { 'backup-address': `10.0.1.${other}`, 'backup-local-address': `10.0.1.${number}` }),
    });
    const bundles = [{ name: 'be1', roid: 1, key: 10, 'port-priority': 100 * number, ports: this.ports, ...bundle }];
    return {
      'router-id': `10.0.0.${number}`,
      dataplane,
      peers: Object.fromEntries(others.map((other) => [`pe${other}`, peerOf(other)])),
      'redundancy-groups': [
        {
          id: 100,
          members: others.map((other) => `pe${other}`),
          // The host cannot find an external forwarder's uplink, so the file must name it.
          ...(dataplane === 'external' && { 'core-interfaces': ['core0'] }),
          'recovery-delay': '200ms',
          mlacp: {
            'node-id': number,
            'system-id': `02:00:00:00:01:0${number}`,
            'system-priority': 100 * number,
            bundles,
          },
        },
      ],
    };
  }
}
