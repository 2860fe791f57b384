import type { Reply } from '@belay/actors';
import { type CircuitRow, type CircuitState, circuitState } from '@belay/circuits';
import type { NodeConfig } from '@belay/config';
import { type Situation, situationOf } from '@belay/gateway';
import type { Step } from '@belay/lab';
import { SimStepRunner, World } from '@belay/sim';
import type { LiveNode } from './live-node';
import type { Network, WholeCircuit } from './network';

export interface Verdict {
  state: CircuitState;
  reason: string;
}

/** Longer than members' hold-offs and waits for each other, in which nothing happens. */
const QUIET_MS = 3500;
const SETTLING_LIMIT_MS = 60_000;
/** A failure has taken a circuit down if that is still down this long afterwards. */
const FAILOVER_LIMIT_MS = 10_000;

export const carries = ({ state }: Verdict): boolean => state !== 'down' && state !== 'both-forwarding';

/** One simulated run of a network. It starts where the live nodes are. */
export class Rehearsal {
  private readonly world: World;
  private readonly runner: SimStepRunner;
  /** By node, the pseudowires that are down for a cause that the simulator does not have, such as a lost route. */
  private readonly faults = new Map<string, Set<string>>();
  private rows?: Map<string, CircuitRow>;
  private movedAt = 0;

  constructor(private readonly network: Network) {
    const { nodes, customers } = network;
    const configs = nodes.map(({ before }) => before.config);
    const scenario = {
      file: '',
      root: { nodes: {} },
      nodes: configs,
      customers,
      foreign: [],
      cables: [],
      script: [],
      warnings: [],
    };
    const world = (this.world = new World(scenario, { seed: 1, build: 'what-if', snapshotEveryCharacters: Infinity }));
    this.runner = new SimStepRunner(world);
    world.recordListeners.push((record) => {
      this.rows = undefined;
      if (record.kind === 'step' && record.transitions.length > 0) this.movedAt = world.time.now;
    });
    for (const { name, brokenLinks } of nodes)
      for (const link of brokenLinks) world.physical.wiring.setCut(`${name}/${link}`, true);
    for (const { name, situation } of nodes) world.node(name).start(situation.isDrained);
    const waits = configs.flatMap(({ groups }) =>
      groups.filter(({ members }) => members.some((name) => !world.nodes.has(name))),
    );
    world.time.advance(Math.max(0, ...waits.map(({ startupDelayMs }) => startupDelayMs)));
    this.settle();
    this.restoreRoles();
    this.cutPaths();
    this.failPseudowires();
  }

  /** What a simulated node would tell in the live one's place. */
  situationOf(name: string): Situation {
    const { config, sequencer } = this.world.node(name);
    return situationOf(config, sequencer as NonNullable<typeof sequencer>);
  }

  /** Makes the change, each wave once the last has settled. Returns the reply to a command. */
  change(waves: readonly string[][]): Reply | undefined {
    const { nodes } = this.network;
    for (const wave of waves) {
      for (const node of nodes) if (wave.includes(node.name)) this.configure(node, node.after.config);
      this.settle();
    }
    const [reply] = nodes.flatMap(({ name, change }) =>
      change.command ? this.world.node(name).command(change.command) : [],
    );
    if (reply) this.settle();
    return reply;
  }

  /** How long each circuit is without traffic during `action`. */
  timeOutages(circuits: readonly WholeCircuit[], action: () => void): Map<WholeCircuit, number> {
    const { time, trafficListeners } = this.world;
    const [totals, lostAt] = [new Map<WholeCircuit, number>(), new Map<WholeCircuit, number>()];
    const bySubject = new Map<string, WholeCircuit[]>();
    for (const circuit of circuits.filter((each) => this.hasTraffic(each))) {
      for (const { name } of [...circuit.customers, ...circuit.parts.flatMap(({ objects }) => objects.services)])
        if (!bySubject.get(name)?.push(circuit)) bySubject.set(name, [circuit]);
    }
    trafficListeners.push(({ name }) => {
      for (const circuit of bySubject.get(name) ?? []) {
        const since = lostAt.get(circuit);
        if (!this.hasTraffic(circuit)) lostAt.set(circuit, since ?? time.now);
        else if (since !== undefined && lostAt.delete(circuit))
          totals.set(circuit, (totals.get(circuit) ?? 0) + time.now - since);
      }
    });
    action();
    trafficListeners.pop();
    return totals;
  }

  /** Those of the circuits that these failures, all at once, take down. */
  takenDownBy(failures: readonly Step[], circuits: readonly WholeCircuit[]): WholeCircuit[] {
    const { time } = this.world;
    const hadTraffic = new Set(circuits.filter((each) => this.hasTraffic(each)));
    // Nodes may take a failure that they have not noticed for health, so the simulated forwarders are asked too.
    const down = (): WholeCircuit[] =>
      circuits.filter((each) => !carries(this.verdictOf(each)) || (hadTraffic.has(each) && !this.hasTraffic(each)));
    for (const step of failures) this.runner.perform(step);
    time.advance(QUIET_MS);
    if (down().length > 0) time.advance(FAILOVER_LIMIT_MS - QUIET_MS);
    return down();
  }

  verdictOf({ parts }: WholeCircuit): Verdict {
    const rows = (this.rows ??= new Map(
      this.world.view<CircuitRow>('circuits').map((row) => [`${row.node} ${row.circuit}`, row]),
    ));
    const own = new Set(
      parts.flatMap(
        ({ node, objects }) => (this.world.node(node.name).isRunning && rows.get(`${node.name} ${objects.id}`)) || [],
      ),
    );
    if (own.size === 0) return { state: 'down', reason: 'it is removed' };
    return circuitState([...own].flatMap(({ evidence }) => evidence));
  }

  /** Whether its CEs and some pair of its pseudowires' ends forward, as it is laid out before the change or after it. */
  private hasTraffic({ parts }: WholeCircuit): boolean {
    const { physical } = this.world;
    return (['before', 'after'] as const).some((which) => {
      const own = parts.filter(({ node, version }) => version === node[which]);
      const isServed = own
        .flatMap((part) => this.network.customersOf(part))
        .every(({ name }) => physical.servingNodesOf({ kind: 'customer', name }).length > 0);
      const joined = own.flatMap(({ node, objects }) =>
        objects.services
          .filter(({ pseudowires, attachments }) => pseudowires.length > 0 && attachments.length < 2)
          .map(({ name }) => physical.servingNodesOf({ kind: 'service', name }).includes(node.name)),
      );
      return own.length > 0 && isServed && (joined.length === 0 || joined.includes(true));
    });
  }

  private settle(): void {
    const { time } = this.world;
    this.movedAt = time.now;
    time.until(() => time.now - this.movedAt >= QUIET_MS, SETTLING_LIMIT_MS);
  }

  /** A switchover puts each object where it is now. Unless it is pinned there, the switchover is then cleared. */
  private restoreRoles(): void {
    const moves = this.network.nodes.flatMap(({ name: node, situation }) => {
      const roles = new Map(this.situationOf(node).elections.map(({ name, role }) => [name, role]));
      return [
        ...situation.elections
          .filter(({ name, role, isPinned }) => role === 'active' && (isPinned || roles.get(name) !== role))
          .map(({ name, isPinned }) => ({ node, object: name, to: node, isPinned })),
        ...situation.services.flatMap(({ name, preferredPeer: to }) =>
          to ? { node, object: name, to, isPinned: true } : [],
        ),
      ];
    });
    for (const commands of [
      moves,
      moves.filter(({ isPinned }) => !isPinned).map((move) => ({ ...move, to: undefined })),
    ]) {
      for (const { node, object, to } of commands) this.world.node(node).command({ type: 'switchover', object, to });
      if (commands.length > 0) this.settle();
    }
  }

  /** Between nodes that both run, and have no LDP session although they would in the simulation. */
  private cutPaths(): void {
    const steps = this.network.nodes.flatMap(({ name, situation: { sessions } }) =>
      this.situationOf(name)
        .sessions.ldp.filter((peer) => !sessions.ldp.includes(peer) && name < peer)
        .flatMap((peer): Step[] => {
          const step = { atMs: 0, operands: [name, peer], path: 'primary' as const };
          return [
            { ...step, verb: sessions.bfd.includes(peer) ? 'stall-tcp' : 'partition' },
            { ...step, verb: 'reset-tcp' },
          ];
        }),
    );
    for (const step of steps) this.runner.perform(step);
    if (steps.length > 0) this.settle();
  }

  private failPseudowires(): void {
    const keysOf = ({ services }: Situation): string[] =>
      services.flatMap(({ name, downTo }) => downTo.map((peer) => `${name} ${peer}`));
    for (const { name, situation } of this.network.nodes) {
      const alreadyDown = new Set(keysOf(this.situationOf(name)));
      const faults = keysOf(situation).filter((key) => !alreadyDown.has(key));
      if (faults.length > 0) this.faults.set(name, new Set(faults));
    }
    for (const node of this.network.nodes) if (this.faults.has(node.name)) this.configure(node, node.before.config);
    if (this.faults.size > 0) this.settle();
  }

  /** A pseudowire that has a fault is given an id that its far end lacks. */
  private configure({ name }: LiveNode, config: NodeConfig): void {
    const faults = this.faults.get(name);
    const services = config.services.map((service) => ({
      ...service,
      pseudowires: service.pseudowires.map((each) =>
        faults?.has(`${service.name} ${each.peer}`)
          ? { ...each, pwId: undefined, generalized: { saii: name, taii: `${service.name} ${each.pwId}`.slice(-80) } }
          : each,
      ),
    }));
    this.world.node(name).reload({ ...config, services });
  }
}
