import { existsSync } from 'node:fs';
import { Gateway, type Host, OpenVSwitch, serviceOf, type Testbed, until } from '../interop/harness';
import { startLarge, TIMEOUT_MS } from './bench-network';
import { range } from './figures';
import { type FrameMix, vlansOf } from './frame-sender';

/** A customer's two end hosts, and the two PEs between them. The PEs' `core0` are the ends of one veth. */
export class Line {
  readonly ends: [Host, Host];
  readonly pes: [Host, Host];
  /** The end hosts' interface for TCP. They cannot tag frames, so beside VLAN services it leads to a whole port's. */
  readonly tcpDevice: string;
  gateways: Gateway[] = [];

  constructor(
    bed: Testbed,
    name: string,
    readonly mix: FrameMix = {},
  ) {
    this.pes = bed.pair(`${name}-pe1`, `${name}-pe2`);
    this.ends = [bed.host(`${name}-near`), bed.host(`${name}-far`)];
    bed.cable(this.pes[0], 'core0', this.pes[1], 'core0');
    const ports = range(mix.services ? 2 : 1);
    this.tcpDevice = `eth${ports.at(-1)}`;
    this.pes.forEach((pe, side) => {
      const end = this.ends[side]!;
      for (const port of ports) bed.cable(pe, `ac${port}`, end, `eth${port}`);
      end.ip(`addr add 192.0.2.${side + 1}/24 dev ${this.tcpDevice}`, ...ports.map((port) => `link set eth${port} up`));
      pe.ip('link set ac0 up', `link set core0 address 02:00:00:00:0c:0${side} mtu 1600 up`);
    });
  }

  withVxlan(): this {
    this.routeOverCore();
    this.pes.forEach((pe, side) => {
      pe.ip(
        `link add vx0 mtu 1500 up type vxlan id 1 dstport 4789 local 10.0.0.${side + 1} remote 10.0.0.${2 - side}`,
        'link add br0 up type bridge mcast_snooping 0',
        ...['vx0', 'ac0'].map((port) => `link set ${port} master br0`),
      );
      // The host's firewall hooks would slow the bridge down.
      if (existsSync('/proc/sys/net/bridge')) pe.sysctl('net/bridge/bridge-nf-call-iptables', 0);
    });
    return this;
  }

  withEbpf(encapsulation: 'udp' | 'mpls'): Promise<this> {
    this.routeOverCore();
    return this.startGateways(
      () => ({ dataplane: 'ebpf' }),
      () => ({ encapsulation }),
    );
  }

  async withOvs(): Promise<this> {
    const switches = await Promise.all(this.pes.map((pe) => new OpenVSwitch(pe).start()));
    await Promise.all(switches.map((ovs) => ovs.vsctl('add-port br0 ac0 -- add-port br0 core0')));
    return this.startGateways(
      (side) => ({ dataplane: 'ovs', ovs: { bridge: 'br0', 'run-dir': switches[side]!.runDir } }),
      (side) => ({ interface: 'core0', 'next-hop': `02:00:00:00:0c:0${1 - side}` }),
    );
  }

  private routeOverCore(): void {
    this.pes.forEach((pe, side) => pe.ip('addr flush dev eth0', `addr add 10.0.0.${side + 1}/24 dev core0`));
  }

  private services(): object[] {
    const { addresses, services } = this.mix;
    if (!services) return [serviceOf(1, ['far'], { port: 'ac0' }, addresses ? { type: 'vpls' } : {})];
    const tagged = range(services).map((at) => {
      const [vlan, inner] = vlansOf(at);
      return serviceOf(at + 1, ['far'], { port: 'ac0', vlan, 'inner-vlan': inner });
    });
    return [...tagged, serviceOf(services + 1, ['far'], { port: 'ac1' })];
  }

  /** Resolves once the driver of each end has confirmed every service. */
  private async startGateways(keysOf: (side: number) => object, transportOf: (side: number) => object): Promise<this> {
    const services = this.services();
    this.gateways = this.pes.map((pe, side) => {
      const far = { address: `10.0.0.${2 - side}`, transport: transportOf(side) };
      return new Gateway(pe, { 'router-id': `10.0.0.${side + 1}`, peers: { far }, services, ...keysOf(side) });
    });
    // Asking sooner would slow the gateways down.
    const carriesAll = async (pe: Gateway) =>
      pe.program.output.includes('-> active') && (await pe.show('pw')).every(({ role }) => role === 'active');
    await Promise.all(
      this.gateways.map((pe) => startLarge(pe).then(() => until('the services', () => carriesAll(pe), TIMEOUT_MS))),
    );
    return this;
  }
}
