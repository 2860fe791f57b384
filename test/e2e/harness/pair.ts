import { askNode, type NodeStatus, type View } from '@belay/control';
import { belay, type Outcome } from '../../interop/harness/gateway';
import { until, type Program } from '../../interop/harness/program';
import type { Bed } from './bed';
import { Customer } from './customer';

export const PORTS = { ldp: 10646, bfd: 13784, bfdMultihop: 14784, lmp: 10701, links: 17000 };

/** Member `own` of a group with `other`. BFD is slow enough that a busy machine fakes no failure. */
export function memberConfig(own: number, other: number): Record<string, any> {
  const address = (number: number): string => `10.0.${number >> 7}.${(number & 127) + 1}`;
  const bundles = [{ name: 'be1', roid: 1, key: 10, 'port-priority': own < other ? 100 : 200, ports: ['ac0'] }];
  const mlacp = { 'node-id': own < other ? 1 : 2, 'system-id': '02:00:00:00:01:00', 'system-priority': 100, bundles };
  return {
    'router-id': address(own),
    peers: { [`pe${other}`]: { address: address(other), bfd: { interval: '200ms', multiplier: 10 } } },
    'redundancy-groups': [{ id: 100, members: [`pe${other}`], mlacp }],
  };
}

/** `belay run` as a process of its own. */
export class Pe {
  readonly data: string;
  readonly address: string;
  readonly http: string;
  /** When each of its processes was killed. */
  readonly killedAt: number[] = [];
  flags: string[] = [];
  /** Its own, in place of the one that all share. */
  file?: string;
  /** The PEs for which it is given an address at which nothing listens. */
  unreachable: Pe[] = [];
  program!: Program;

  constructor(
    private readonly pair: Pick<Pair, 'bed' | 'customer' | 'file'> & { pes: Pe[] },
    readonly name: string,
    readonly config: Record<string, any>,
  ) {
    this.data = pair.bed.path('data', name);
    this.address = pair.bed.newAddress();
    this.http = `${this.address}:9464`;
  }

  async start(): Promise<void> {
    const { bed, pes, customer } = this.pair;
    const network = bed.write(`${this.name}.network.json`, {
      addresses: Object.fromEntries(
        pes.map((pe) => [pe.config['router-id'], this.unreachable.includes(pe) ? bed.newAddress() : pe.address]),
      ),
      ports: PORTS,
      links: Object.fromEntries(['ac0', 'ac1'].map((port) => [port, customer.plug(this.name, port)])),
    });
    const words = ['--node', this.name, '--data', this.data, '--lab-network', network, ...this.flags];
    this.program = bed.startBelay(this.name, 'run', this.file ?? this.pair.file, ...words);
    // A real driver, or its guard, takes the links down when the gateway ends.
    void this.program.exited.then(() => customer.lose(this.name));
    await this.program.ready(() => this.status());
  }

  async kill(): Promise<void> {
    this.killedAt.push(Date.now());
    await this.program.destroy();
  }

  command(...words: string[]): Promise<Outcome> {
    return belay(...words, '--data', this.data);
  }

  async status(): Promise<NodeStatus> {
    return (await askNode(this.data, { type: 'status' })).status!;
  }

  async show(view: View): Promise<any[]> {
    return (await askNode(this.data, { type: 'show', view })).rows ?? [];
  }

  async alarms(): Promise<string[]> {
    return (await this.show('alarms')).map(({ code }) => code);
  }
}

/** Two PEs of one group, and their customer. */
export class Pair {
  readonly customer: Customer;
  readonly pes: [Pe, Pe];
  readonly file: string;

  constructor(
    readonly bed: Bed,
    flags: string[] = [],
    first = 1,
  ) {
    const pe = (own: number, other: number): Pe => new Pe(this, `pe${own}`, memberConfig(own, other));
    this.customer = new Customer(bed);
    this.pes = [pe(first, first + 1), pe(first + 1, first)];
    for (const one of this.pes) one.flags = [...flags];
    this.file = bed.write(`pe${first}.yaml`, { version: 1, nodes: this.nodes() });
  }

  /** A copy of the configuration, by node. */
  nodes(): Record<string, Record<string, any>> {
    return structuredClone(Object.fromEntries(this.pes.map(({ name, config }) => [name, config])));
  }

  async start(): Promise<this> {
    await Promise.all(this.pes.map((pe) => pe.start()));
    await this.settled();
    return this;
  }

  /** Resolves to the active PE and the standby, once both are ready and the customer is served by the first alone. */
  settled(): Promise<[Pe, Pe]> {
    return until('one PE active and the other ready', async () => {
      const rows = await Promise.all(this.pes.map(async (pe) => (await pe.show('mlacp'))[0]));
      const unready = (await Promise.all(this.pes.map((pe) => pe.status()))).flatMap(({ unready }) => unready);
      const [active, standby] = ['active', 'standby'].map(
        (role) => this.pes[rows.findIndex((row) => row.role === role)],
      );
      const served = this.customer.servedBy();
      if (active && standby && unready.length === 0 && String(served) === active.name)
        return [active, standby] as [Pe, Pe];
      throw new Error(JSON.stringify({ rows, unready, served }));
    });
  }

  /** Kills the active PE, and resolves to it once the other serves the customer. */
  async failOver([active, standby]: [Pe, Pe]): Promise<Pe> {
    await active.kill();
    await until(
      `${standby.name} to serve the customer`,
      () => String(this.customer.servedBy()) === standby.name,
      10_000,
    );
    return active;
  }
}
