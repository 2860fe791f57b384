import { Gateway } from './gateway';
import { until } from './program';
import { range } from './range';
import type { Host, Testbed } from './testbed';

export const CORE_MTU = 1600;
export const loopbackOf = (number: number): string => `10.0.0.${number}`;
export const coreMacOf = (number: number): string => `02:00:00:00:0c:0${number}`;

/** A service named `sN`, with PW ID N to each of `peers`. */
export const serviceOf = (
  pwId: number,
  peers: string[],
  attachment: object,
  keys: object = {},
): Record<string, unknown> => ({
  name: `s${pwId}`,
  attachment,
  pseudowires: peers.map((peer) => ({ peer, 'pw-id': pwId })),
  ...keys,
});

/**
 * PEs with `dataplane: ebpf`, each on a loopback address and with `core0` to the host `core`. For plain MPLS that is a
 * bridge, and PE N is 10.1.0.N on it. For UDP it is a router, and PE N is 10.1.N.1 on a link of its own.
 */
export class KernelNetwork {
  readonly core: Host;
  readonly pes: Gateway[];

  constructor(
    readonly bed: Testbed,
    count: number,
    encapsulation: 'mpls' | 'udp',
  ) {
    const core = (this.core = bed.host(`core`));
    const numbers = range(count).map((index) => index + 1);
    if (encapsulation === 'udp') core.sysctl('net/ipv4/ip_forward', 1);
    else core.ip('link add name core up type bridge mcast_snooping 0');
    this.pes = numbers.map((number) => {
      const host = bed.host(`pe${number}`);
      const others = numbers.filter((other) => other !== number);
      bed.cable(host, 'core0', core, `pe${number}`);
      host.ip(
        `link set core0 address ${coreMacOf(number)} mtu ${CORE_MTU} up`,
        `addr add ${loopbackOf(number)}/32 dev lo`,
      );
      core.ip(`link set pe${number} mtu ${CORE_MTU} up`);
      if (encapsulation === 'udp') {
        core.ip(`addr add 10.1.${number}.2/24 dev pe${number}`, `route add ${loopbackOf(number)} via 10.1.${number}.1`);
        host.ip(`addr add 10.1.${number}.1/24 dev core0`, `route add 10.0.0.0/24 via 10.1.${number}.2`);
      } else {
        core.ip(`link set pe${number} master core`);
        host.ip(
          `addr add 10.1.0.${number}/24 dev core0`,
          ...others.map((other) => `route add ${loopbackOf(other)} via 10.1.0.${other}`),
        );
      }
      const transport = encapsulation === 'udp' ? { encapsulation } : undefined;
      const peers = others.map((other) => [`pe${other}`, { address: loopbackOf(other), transport }]);
      return new Gateway(host, {
        'router-id': loopbackOf(number),
        dataplane: 'ebpf',
        peers: Object.fromEntries(peers),
      });
    });
  }

  /** A new host whose `eth0` leads to a port of a PE. */
  customer(name: string, pe: Gateway, port: string): Host {
    const host = this.bed.host(name);
    this.bed.cable(pe.host, port, host, 'eth0');
    host.ip('link set eth0 up');
    return host;
  }

  async start(pes = this.pes): Promise<void> {
    await Promise.all(pes.map((pe) => pe.start()));
    await this.allActive(pes);
  }

  async allActive(pes = this.pes): Promise<void> {
    await until('every pseudowire to be active', async () => {
      const rows = (await Promise.all(pes.map((pe) => pe.show('pw')))).flat();
      const idle = rows.find(({ role }) => role !== 'active');
      if (idle) throw new Error(JSON.stringify(idle));
      return true;
    });
  }
}
