import { TimerQueue, type Kernel, type Outcome, type Tagged, type Transition } from '@belay/actors';
import { CheckedUnit } from '@belay/actors/testing';
import type { UnitDefinition } from '@belay/actors';
import { loadNode, type NodeConfig } from '@belay/config';
import { LdpPacer } from './pacer';
import { LdpSpeaker } from './speaker';

export const addressOf = (name: string): string => `10.0.0.${name.replace(/\D/g, '')}`;

/** Node `peN` is at 10.0.0.N. */
export function nodeConfig(name: string, peers: Record<string, object>, keys: object = {}): NodeConfig {
  const listed = Object.entries(peers).map(([peer, own]) => [peer, { address: addressOf(peer), ...own }]);
  const nodes = { [name]: { 'router-id': addressOf(name), peers: Object.fromEntries(listed), ...keys } };
  return loadNode({ name: 'test.yaml', content: JSON.stringify({ version: 1, nodes }) }).node;
}

export type TestUnit = UnitDefinition<any, any, any> & { settings?(config: NodeConfig): unknown };

/** A gateway with LDP and whatever `extend` puts on it. The input `call` runs a method of the parts. */
export const ldpGateway = (
  extend: (kernel: Kernel, ldp: LdpSpeaker) => Record<string, any> = () => ({}),
): TestUnit => ({
  name: 'gateway',
  stateFormat: 1,
  create(kernel) {
    const ldp = new LdpSpeaker(kernel);
    const { told, ...more } = extend(kernel, ldp);
    const parts: Record<string, any> = { ldp, ...more };
    const last = kernel.cell<{ node?: NodeConfig }>('last configured', {});
    return {
      configure(node) {
        for (const part of Object.values(parts)) part.configure?.(node, last.node);
        last.node = node;
      },
      told,
      handle: (input) => (input.type === 'call' ? parts[input.part][input.method](...input.args) : ldp.handle(input)),
      views: Object.fromEntries(Object.entries(parts).map(([name, part]) => [name, () => part.view()])),
    };
  },
});

/** One node's units. Each step is checked against a restored copy, unless the network is too large for that. */
export class TestNode {
  readonly units = new Map<string, CheckedUnit>();
  readonly transitions: Transition[] = [];
  readonly effects: any[] = [];
  readonly pacer: LdpPacer;
  isRunning = true;

  constructor(
    private readonly network: Network,
    public config: NodeConfig,
    private readonly definitions: TestUnit[],
  ) {
    this.pacer = new LdpPacer({
      get now() {
        return network.now;
      },
      random: () => 0.5,
      timer: (expire) => network.timers.timer(() => this.isRunning && expire()),
      send: (packet) => network.datagram(this, packet as any),
      report: (report) => this.input(report),
      count: () => undefined,
      key: () => undefined,
    });
    for (const definition of definitions) this.units.set(definition.name, new CheckedUnit(definition));
    this.toAll({ type: 'boot', node: config.name, seed: ++network.boots, memory: {}, drained: false });
  }

  input<Input extends Tagged>(input: Input, name = 'gateway'): void {
    this.network.later(() => this.isRunning && this.step(name, input));
  }

  configure(config: NodeConfig): void {
    this.config = config;
    this.toAll({ type: 'configure' });
    this.network.settle();
  }

  call(part: string, method: string, ...args: unknown[]): void {
    this.input({ type: 'call', part, method, args });
    this.network.settle();
  }

  view(name: string): any[] {
    return [...this.units.values()].flatMap(({ unit }) => unit.view(name));
  }

  alarms(): string[] {
    return this.view('alarms').map(({ id }) => id);
  }

  step(name: string, input: Tagged): void {
    const checked = this.units.get(name);
    if (!checked) return;
    const { now, isChecked } = this.network;
    checked.now = now;
    const outcome: Outcome = isChecked ? checked.step(input) : checked.unit.step(input, { at: now, time: now });
    for (const transition of outcome.transitions) this.transitions.push(transition);
    for (const effect of outcome.effects as any[]) {
      this.effects.push(effect);
      if (effect.type === 'tell') this.input({ type: 'told', from: name, messages: effect.messages }, effect.to);
      else if (effect.type.startsWith('tcp.')) this.network.tcp(this, effect);
      else if (effect.type !== 'pacer.orders') this.network.onEffect(this, effect);
      else for (const order of effect.orders) if (order.type.startsWith('ldp.')) this.pacer.order(order);
    }
  }

  private toAll(input: Tagged & Record<string, unknown>): void {
    for (const { name, settings } of this.definitions) {
      this.input({ ...input, settings: settings ? settings(this.config) : this.config }, name);
    }
  }
}

type End = { node: TestNode; connection: string };
const MAX_DELIVERIES = 100_000;

/** Nodes joined by UDP and TCP that take no time. */
export class Network {
  now = 0;
  boots = 0;
  isChecked = true;
  readonly timers = new TimerQueue();
  readonly nodes = new Map<string, TestNode>();
  /** Everything written to TCP. */
  readonly wire: { from: string; to: string; bytes: string }[] = [];
  drops: (via: 'udp' | 'tcp', from: string, to: string) => boolean = () => false;
  segments: (bytes: string) => string[] = (bytes) => [bytes];
  onEffect: (node: TestNode, effect: any) => void = () => undefined;
  private readonly queue: (() => unknown)[] = [];
  private readonly ends = new Map<string, End>();
  private accepted = 0;

  constructor(private readonly definitions: TestUnit[] = [ldpGateway()]) {}

  /** Starts a node, abruptly replacing any of the same name. Nothing happens before `settle`. */
  start(config: NodeConfig, definitions = this.definitions): TestNode {
    this.powerOff(config.name);
    const node = new TestNode(this, config, definitions);
    this.nodes.set(config.name, node);
    return node;
  }

  powerOff(name: string): void {
    const node = this.nodes.get(name);
    if (node) node.isRunning = false;
    this.nodes.delete(name);
    for (const key of this.ends.keys()) if (key.startsWith(`${name} `)) this.ends.delete(key);
  }

  later(action: () => unknown): void {
    this.queue.push(action);
  }

  settle(): void {
    for (let count = 0; this.queue.length > 0; count++) {
      if (count > MAX_DELIVERIES) throw new Error('the nodes never fall quiet');
      this.queue.shift()!();
    }
  }

  advance(durationMs: number): void {
    const until = this.now + durationMs;
    for (;;) {
      this.settle();
      const units = [...this.nodes.values()].flatMap((node) =>
        Array.from(node.units, ([name, { unit }]) => ({ node, name, at: unit.kernel.nextDeadline })),
      );
      const next = Math.min(this.timers.nextDeadline, ...units.map(({ at }) => at));
      this.now = Math.min(next, until);
      if (next > until) return;
      this.timers.expire(next);
      for (const { node, name, at } of units) if (at <= next) node.input({ type: 'timer' }, name);
    }
  }

  datagram(from: TestNode, { address, bytes }: { address: string; bytes: Uint8Array }): void {
    this.later(() =>
      this.reach('udp', from, address)?.pacer.receive({ via: 'ldp', address: from.config.address, bytes }),
    );
  }

  tcp(node: TestNode, { type, connection, address, bytes }: any): void {
    const key = `${node.config.name} ${connection}`;
    if (type === 'tcp.connect') {
      const server = this.reach('tcp', node, address);
      if (!server) return;
      const accepted = `in-${++this.accepted}`;
      this.ends.set(key, { node: server, connection: accepted });
      this.ends.set(`${server.config.name} ${accepted}`, { node, connection });
      server.input({ type: 'tcp.accepted', connection: accepted, address: node.config.address });
      return node.input({ type: 'tcp.connected', connection });
    }
    const far = this.ends.get(key);
    const host = far && this.reach('tcp', node, far.node.config.address);
    if (!host) return;
    if (host !== far.node) return node.input({ type: 'tcp.closed', connection, reason: 'reset by the peer' });
    if (type === 'tcp.close')
      return host.input({ type: 'tcp.closed', connection: far.connection, reason: 'closed by the peer' });
    this.wire.push({ from: node.config.name, to: host.config.name, bytes });
    for (const part of this.segments(bytes)) host.input({ type: 'tcp.data', connection: far.connection, bytes: part });
  }

  private reach(via: 'udp' | 'tcp', from: TestNode, address: string): TestNode | undefined {
    const to = [...this.nodes.values()].find(({ config }) => config.address === address);
    return to && !this.drops(via, from.config.name, to.config.name) ? to : undefined;
  }
}
