import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { presentCircuits } from '@belay/account';
import type { Bus } from '@belay/nats';
import type { ServiceName } from '@belay/oversight';
import { type Bed, metricsOf, type Nats, type Replica, until } from '../../e2e/harness';
import { Program } from '../../interop/harness/program';
import { range } from '../figures';
import { CIRCUITS_A_CELL, NODES_A_CELL, siteOf } from './cell';
import type { Order } from './gateways';

export const TIMEOUT_MS = 900_000;
const WORLDS = 10;

/** Simulated gateways on a real cluster. Cell 0 is a world of its own, with a month behind it. */
export class SimulatedFleet {
  /** The cells of each simulated world. */
  readonly worlds: number[][];
  readonly gateways: Program;
  private readonly child: ChildProcess;
  private readonly began = performance.now();

  constructor(
    private readonly bed: Bed,
    readonly nats: Nats,
    readonly nodes: number,
  ) {
    const cells = range(nodes / NODES_A_CELL);
    const size = cells.length / WORLDS;
    this.worlds = [[0], ...range(WORLDS).map((n) => cells.slice(Math.max(1, n * size), (n + 1) * size))];
    this.child = fork(process.env['BELAY_BENCH_GATEWAYS']!, { silent: true, detached: true });
    this.gateways = new Program('gateways', this.child);
    bed.onClose(() => this.gateways.destroy());
  }

  get circuits(): number {
    return (this.nodes / NODES_A_CELL) * CIRCUITS_A_CELL;
  }

  /** A large fleet takes long, so each step and figure is also told as it comes. */
  say(what: string, value?: unknown): void {
    const seconds = Math.round((performance.now() - this.began) / 1000);
    console.error(`${seconds} s, ${this.nodes} nodes: ${what}`, JSON.stringify(value) ?? '');
  }

  async order(order: Order): Promise<any> {
    this.child.send(order);
    const abort = new AbortController();
    const exit = once(this.child, 'exit', abort).then(() => Promise.reject(new Error(this.gateways.output)));
    return (await Promise.race([once(this.child, 'message'), exit]).finally(() => abort.abort()))[0];
  }

  join(): Promise<void> {
    return this.order({ type: 'join', nats: this.nats.url, worlds: this.worlds });
  }

  serve(service: ServiceName, url = this.nats.url): Replica {
    const http = `${this.bed.newAddress()}:9464`;
    return { http, program: this.bed.startBelay(service, 'serve', service, '--nats', url, '--http', http) };
  }

  async caughtUp(replicas: readonly Replica[]): Promise<void> {
    for (const { http } of replicas) {
      const isCaughtUp = async () =>
        (await fetch(`http://${http}/readyz`)).ok && (await metricsOf(http))('belay_service_behind_seconds') < 1;
      await until('a replica to catch up', isCaughtUp, TIMEOUT_MS);
    }
  }

  /** Resolves when so many of all circuits are in a state. */
  async counted(bus: Bus, count: number, state: string): Promise<void> {
    const isShown = async () =>
      (await presentCircuits(bus))?.rows.filter((row) => row.state === state).length === count;
    await until(`${count} circuits to be ${state}`, isShown, TIMEOUT_MS);
  }

  /** Resolves when a circuit of each service, in the last cell of each of these worlds, is in a state. */
  async shown(bus: Bus, worlds: readonly number[], state: string): Promise<void> {
    for (const world of worlds.toReversed()) {
      const name = `${siteOf(this.worlds[world]!.at(-1)!)}-c`;
      const isShown = async () => (await presentCircuits(bus, name))?.rows.every((row) => row.state === state);
      await until(`${name} to be ${state}`, isShown, TIMEOUT_MS);
    }
  }
}
