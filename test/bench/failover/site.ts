import { setTimeout as delay } from 'node:timers/promises';
import { FileDisk } from '@belay/event-log';
import { Gateway, type Host, type Program, serviceOf, type Testbed, until } from '../../interop/harness';
import { NATS_FLAGS, startFleet } from '../bench-nats';
import { ask, startLarge, startPeer, TIMEOUT_MS } from '../bench-network';
import { mainThreadMs, peakMb, range, timed, withChildren } from '../figures';
import { vlansOf } from '../frame-sender';
import { type Outage, Stalls } from './stalls';
import { END, type Sampled, type Trial, WARM_MS } from './talkers';

export interface Shape {
  /** With `ebpf` a bundle has a pseudowire to pe3. Without bundles, PW-RED elects for VLANs of one port. */
  kind: 'ebpf bundles' | 'linux bundles' | 'pseudowires';
  count: number;
  bfdInterval: string;
  hasNats?: boolean;
}

const SAMPLED = 20;
/** Longer than any outage that is to be told apart from one that does not end. */
const WATCH_MS = 1500;
const TRIES = 3;

/** Two members, their customers and the far end. The host `ce` has every CE, and the core's bridges. */
export class Site {
  private readonly ce: Host;
  private readonly pes: Gateway[];
  private readonly stalls: Stalls;
  private talkers!: Program;
  private active = 0;

  constructor(
    private readonly bed: Testbed,
    private readonly shape: Shape,
  ) {
    const ce = (this.ce = bed.host('ce'));
    this.stalls = new Stalls(bed);
    const isBridged = shape.kind === 'linux bundles';
    ce.ip(
      ...['lan', 'core'].map((name) => `link add name ${name} up type bridge mcast_snooping 0`),
      'addr add 10.0.0.254/24 dev lan',
    );
    this.pes = range(isBridged ? 2 : 3).map((index) => {
      const host = bed.host(`pe${index + 1}`);
      this.join(host, 'eth0', 'lan');
      host.ip(`addr add 10.0.0.${index + 1}/24 dev eth0`);
      if (isBridged) {
        this.join(host, 'core0', 'core');
        host.ip('link add br0 up type bridge mcast_snooping 0', 'link set core0 master br0');
      }
      if (index < 2) this.plugCustomers(host, index);
      else bed.cable(host, 'ac0', ce, 'far');
      const config = index < 2 ? this.member(index + 1) : this.remote();
      return new Gateway(host, config, shape.hasNats ? NATS_FLAGS : []);
    });
    if (isBridged) ce.ip('link add far type veth peer name far-core', 'link set far-core master core up');
    ce.ip('link set far up');
  }

  async start(): Promise<this> {
    const { ce, shape } = this;
    if (shape.kind !== 'pseudowires') startPeer(ce, 'customers', { count: shape.count });
    this.talkers = startPeer(ce, 'talkers', { sample: this.sample() });
    if (shape.hasNats) await startFleet(this.bed, ce);
    await Promise.all(this.pes.map(startLarge));
    return this;
  }

  /** The longest gap while nothing fails. */
  floor(): Promise<Outage> {
    return this.watch(() => undefined);
  }

  /** Powers the active PE off, and returns the worst outage. That PE then starts anew, so each failover is a process's first. */
  async powerOff(): Promise<Outage> {
    const portsOf = ({ name }: Gateway): string[] =>
      this.shape.kind === 'linux bundles' ? [`${name}-lan`, `${name}-core`] : [`${name}-lan`];
    const outage = await this.watch((pe) => ({
      pids: withChildren(pe.program.child.pid!).reverse(),
      ports: portsOf(pe),
    }));
    const pe = this.pes[this.active]!;
    await pe.killWithGuard();
    await startLarge(pe);
    this.ce.ip(...portsOf(pe).flatMap((port) => [`link set ${port} down`, `link set ${port} mode default up`]));
    return outage;
  }

  /** Drains the active PE, and returns the worst outage and how long the drain took. The drain is then undone. */
  async drain(): Promise<Outage & { drainMs: number }> {
    await this.settled();
    const pe = this.pes[this.active]!;
    const watched = ask(this.talkers, { active: this.active } satisfies Trial);
    await delay(WARM_MS);
    const drainMs = await timed(() => pe.command('drain'));
    await delay(WARM_MS);
    this.talkers.child.send(END);
    const { ms, from, to } = await watched;
    await pe.command('drain', '--undo');
    return { ...(await this.stalls.outage(ms, from, to)), drainMs };
  }

  /** What a member writes to its log while nothing happens. */
  async quietLogBytes(forMs: number): Promise<number> {
    const disk = new FileDisk(this.pes[1]!.data);
    const size = (): number => disk.list().reduce((sum, name) => sum + disk.size(name), 0);
    await this.settled();
    const before = size();
    return delay(forMs).then(() => size() - before);
  }

  get peakMb(): number {
    return Math.max(...this.pes.slice(0, 2).map(({ program }) => peakMb(program)));
  }

  /** A stall of the machine can swap the roles just before a trial, which then begins anew. */
  private async watch(powerOffOf: (active: Gateway) => Trial['powerOff'], triesLeft = TRIES): Promise<Outage> {
    await this.settled();
    const trial: Trial = { active: this.active, forMs: WATCH_MS, powerOff: powerOffOf(this.pes[this.active]!) };
    const { ms, from, to, isSilent } = await ask(this.talkers, trial);
    if (!isSilent) return this.stalls.outage(ms, from, to);
    console.error(`${this.pes[this.active]!.name} no longer forwarded when a trial was to begin`);
    if (triesLeft === 1) throw new Error('the active member does not forward');
    return this.watch(powerOffOf, triesLeft - 1);
  }

  /** Waits until one member has everything, the other could take it, and all have done their work. */
  private async settled(): Promise<void> {
    const { pes, shape } = this;
    const used = (): number => mainThreadMs(...pes.map(({ program }) => program));
    const isIdle = async (before = used()): Promise<boolean> => delay(1200).then(() => used() - before < 300);
    const isSettled = async (): Promise<boolean> => {
      if (!(await isIdle())) return false;
      const rows = await Promise.all(pes.slice(0, 2).map((pe) => pe.show('circuits')));
      const sideOf = ({ active }: { active: string[] }): number => Number(!active.includes('pe1'));
      const odd = rows.flat().find(({ state }) => state !== 'protected');
      if (odd || rows[0]!.length < shape.count) throw new Error(JSON.stringify(odd));
      this.active = sideOf(rows[0]![0]);
      if (rows.flat().some((row) => sideOf(row) !== this.active)) {
        for (const flags of [[], ['--undo']]) await pes[1]!.command('drain', ...flags);
        return false;
      }
      return isIdle();
    };
    await until('one member to have everything', isSettled, TIMEOUT_MS);
  }

  private join(host: Host, device: string, bridge: string): void {
    this.bed.cable(host, device, this.ce, `${host.name}-${bridge}`);
    this.ce.ip(`link set ${host.name}-${bridge} master ${bridge} mtu 1600 up`);
    host.ip(`link set ${device} mtu 1600 up`);
  }

  private plugCustomers(host: Host, side: number): void {
    const { kind, count } = this.shape;
    const ports = range(kind === 'pseudowires' ? 1 : count);
    const cable = (index: number): string =>
      `link add ac${index} index ${1000 + index} type veth peer name ${host.name}-${index} index ${20_000 * (side + 1) + index} netns ${this.ce.namespace}`;
    host.ip(...ports.map(cable));
    if (kind === 'linux bundles') host.ip(...ports.map((index) => `link set ac${index} mode dormant master br0`));
    this.ce.ip(...ports.map((index) => `link set ${host.name}-${index} up`));
  }

  /** The first, the last, and others evenly between. */
  private sample(): Sampled[] {
    const { kind, count } = this.shape;
    const chosen = new Set(range(SAMPLED).map((at) => Math.round((at * (count - 1)) / (SAMPLED - 1))));
    return Array.from(chosen, (index) => {
      const port = kind === 'pseudowires' ? 0 : index;
      return {
        links: [`pe1-${port}`, `pe2-${port}`],
        hasLacp: kind !== 'pseudowires',
        nearTags: kind === 'pseudowires' ? vlansOf(index) : [],
        farTags: kind === 'linux bundles' ? [] : vlansOf(index),
      };
    });
  }

  private tagged(index: number): object {
    const [vlan, inner] = vlansOf(index);
    return { port: 'ac0', vlan, 'inner-vlan': inner };
  }

  private member(own: number): Record<string, any> {
    const { kind, count, bfdInterval } = this.shape;
    const other = `pe${3 - own}`;
    const isBridged = kind === 'linux bundles';
    const bundles = range(count).map((index) => ({
      ...{ name: `be${index}`, roid: index + 1, key: index + 1, 'port-priority': own, ports: [`ac${index}`] },
      ...(isBridged && { 'shares-bridge': true }),
    }));
    const services = range(isBridged ? 0 : count).map((index) =>
      kind === 'pseudowires'
        ? serviceOf(index + 1, ['pe3'], this.tagged(index), { redundancy: { group: 1, roid: index + 1 } })
        : serviceOf(index + 1, ['pe3'], { bundle: `be${index}` }),
    );
    const mlacp = { 'node-id': own, 'system-id': '02:00:00:00:00:01', bundles };
    const group = { id: 1, members: [other], 'startup-delay': '10m', 'recovery-delay': '1s' };
    return {
      'router-id': `10.0.0.${own}`,
      dataplane: isBridged ? 'linux' : 'ebpf',
      peers: {
        [other]: { address: `10.0.0.${3 - own}`, bfd: { interval: bfdInterval, multiplier: 3 } },
        ...(!isBridged && { pe3: { address: '10.0.0.3' } }),
      },
      'redundancy-groups': [kind === 'pseudowires' ? group : { ...group, mlacp }],
      services,
    };
  }

  private remote(): Record<string, any> {
    return {
      'router-id': '10.0.0.3',
      dataplane: 'ebpf',
      peers: { pe1: { address: '10.0.0.1' }, pe2: { address: '10.0.0.2' } },
      services: range(this.shape.count).map((index) => serviceOf(index + 1, ['pe1', 'pe2'], this.tagged(index))),
    };
  }
}
