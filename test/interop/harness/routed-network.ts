import { Frr } from './frr';
import { Gateway } from './gateway';
import { CORE_MTU, loopbackOf } from './kernel-network';
import { until } from './program';
import type { Host, Testbed } from './testbed';

/**
 * PEs with `dataplane: ebpf` and MPLS in UDP, in a core where every host runs FRR's OSPF. Each interface is named for the
 * host at its other end.
 *
 *   pe1 ------ r1 ------ pe3
 *    |         |          |
 *   pe2 ------ r2 --------+
 */
export class RoutedNetwork {
  readonly pes: [Gateway, Gateway, Gateway];
  readonly routers: [Host, Host];
  private readonly interfaces = new Map<Host, string[]>();

  constructor(private readonly bed: Testbed) {
    const hosts = ['pe1', 'pe2', 'pe3', 'r1', 'r2'].map((name, at) => {
      const host = bed.host(name);
      host.ip(`addr add ${loopbackOf(at + 1)}/32 dev lo`);
      host.sysctl('net/ipv4/ip_forward', 1);
      this.interfaces.set(host, []);
      return host;
    });
    const [pe1, pe2, pe3, r1, r2] = hosts as [Host, Host, Host, Host, Host];
    const links = [
      [pe1, pe2],
      [pe1, r1],
      [pe2, r2],
      [r1, r2],
      [r1, pe3],
      [r2, pe3],
    ] as const;
    links.forEach(([near, far], at) => this.join(near, far, at));
    this.routers = [r1, r2];
    this.pes = [pe1, pe2, pe3].map((host, at) => {
      const others = [1, 2, 3].filter((number) => number !== at + 1);
      const peers = others.map((other) => [
        `pe${other}`,
        { address: loopbackOf(other), transport: { encapsulation: 'udp' } },
      ]);
      return new Gateway(host, {
        'router-id': loopbackOf(at + 1),
        dataplane: 'ebpf',
        peers: Object.fromEntries(peers),
      });
    }) as RoutedNetwork['pes'];
  }

  /** The interfaces of a host that lead into the core. */
  linksOf(host: Host): string[] {
    return this.interfaces.get(host)!;
  }

  /** Resolves to each host's FRR, the PEs' first, once every link is in use: an adjacency can be seconds late. */
  async startRouting(): Promise<Frr[]> {
    const start = ([host, names]: [Host, string[]], at: number): Promise<Frr> => {
      const each =
        ' ip ospf area 0\n ip ospf network point-to-point\n ip ospf dead-interval minimal hello-multiplier 5\n';
      const timers = ' timers throttle spf 0 10 100\n timers throttle lsa all 10\n timers lsa min-arrival 0';
      const config = `${names.map((name) => `interface ${name}\n${each}`).join('')}interface lo\n ip ospf area 0\n`;
      return new Frr(host).start('ospfd', `${config}router ospf\n ospf router-id ${loopbackOf(at + 1)}\n${timers}`);
    };
    const routing = await Promise.all([...this.interfaces].map(start));
    const names = Array.from(this.interfaces.keys(), ({ name }) => name);
    for (const [host, neighbours] of this.interfaces) {
      for (const name of neighbours) {
        const route = () => host.run(['ip', 'route', 'get', loopbackOf(names.indexOf(name) + 1)]);
        await until(`${host.name} to reach ${name} directly`, async () => (await route()).includes(`dev ${name} `));
      }
    }
    return routing;
  }

  private join(near: Host, far: Host, subnet: number): void {
    this.bed.cable(near, far.name, far, near.name);
    for (const [host, { name }, last] of [
      [near, far, 1],
      [far, near, 2],
    ] as const) {
      host.ip(`addr add 10.1.${subnet}.${last}/30 dev ${name}`, `link set ${name} mtu ${CORE_MTU} up`);
      this.linksOf(host).push(name);
    }
  }
}
