import { Gateway } from './gateway';
import { OpenVSwitch } from './open-vswitch';
import type { Host, Testbed } from './testbed';

const coreMac = (number: number): string => `02:00:00:00:0c:0${number}`;

/** PEs with `dataplane: ovs`. Their control plane runs on `peer0`, and their pseudowires on `core0`, each to one bridge. */
export class MplsNetwork {
  readonly core: Host;
  readonly pes: Gateway[] = [];
  readonly switches: OpenVSwitch[] = [];
  private readonly ports: string[][] = [];

  constructor(
    private readonly bed: Testbed,
    count: number,
  ) {
    this.core = bed.host('core');
    this.core.ip(...['core', 'peer'].map((name) => `link add name ${name} up type bridge mcast_snooping 0`));
    const numbers = Array.from({ length: count }, (_, index) => index + 1);
    for (const number of numbers) {
      const host = bed.host(`pe${number}`);
      const ovs = new OpenVSwitch(host);
      for (const network of ['core', 'peer']) {
        bed.cable(host, `${network}0`, this.core, `${host.name}-${network}`);
        this.core.ip(`link set ${host.name}-${network} mtu 1600 master ${network} up`);
      }
      host.ip(
        `link set core0 address ${coreMac(number)} mtu 1600 up`,
        `addr add 10.0.0.${number}/24 dev peer0`,
        'link set peer0 up',
      );
      const peers = numbers.map((other) => {
        const transport = {
          interface: 'core0',
          'next-hop': coreMac(other),
          labels: 500 + other,
          'local-labels': 500 + number,
        };
        return [`pe${other}`, { address: `10.0.0.${other}`, transport }];
      });
      this.switches.push(ovs);
      this.ports.push(['core0']);
      this.pes.push(
        new Gateway(host, {
          'router-id': `10.0.0.${number}`,
          dataplane: 'ovs',
          ovs: { bridge: 'br0', 'run-dir': ovs.runDir },
          peers: Object.fromEntries(peers),
        }),
      );
    }
  }

  /** Gives a PE a port that leads to `far`, where it is named as `pe1-ac0`. */
  plug(pe: Gateway, port: string, far: Host, farName = `${pe.name}-${port}`): string {
    this.bed.cable(pe.host, port, far, farName);
    pe.host.ip(`link set ${port} up`);
    this.ports[this.pes.indexOf(pe)]!.push(port);
    return farName;
  }

  async start(): Promise<void> {
    await Promise.all(
      this.switches.map(async (ovs, index) => {
        const ports = this.ports[index]!.map((port) => `-- add-port br0 ${port}`).join(' ');
        await (await ovs.start()).vsctl(`set Open_vSwitch . other_config:vlan-limit=2 ${ports}`);
        await this.pes[index]!.start();
      }),
    );
  }
}
