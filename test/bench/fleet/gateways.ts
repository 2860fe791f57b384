// The simulated gateways of a fleet, in a process of their own.
import { Bus, PRESENCE_MS } from '@belay/nats';
import { writeFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { inParallel } from '../../../libs/fleet/account/src/pool';
import { networkOf } from '../../../libs/testbed/sim/src/network.fixture';
import { range } from '../figures';
import { cellFile, copierOf, Original, siteOf } from './cell';
import { Gateway } from './gateway';

export type Order =
  | { type: 'join'; nats: string; worlds: number[][] }
  | { type: 'power'; worlds: number[]; isOn: boolean }
  | { type: 'drain' }
  | { type: 'write'; directory: string };

const DAY_MS = 86_400_000;
const KEEPALIVE_MS = 60_000;
const STEP_MS = 20;
/** The copies of a keepalive are spread over this time, since real nodes are not in step. */
const SPREAD_MS = 6000;
/** Ten thousand connections would have this one thread spend its time on their pings. */
const GATEWAYS_A_CONNECTION = 20;

/** One simulated cell that keeps up with the wall clock, and the cells that copy it. */
class LiveWorld {
  readonly network: ReturnType<typeof networkOf>;
  readonly gateways = new Map<Original, Gateway[]>();
  private readonly epochMs: number;
  private powerOn: ((waitMs: number) => void) | undefined;

  /** With `days`, it has run for a while on each of them, and lost a link and a PE each time. */
  constructor(
    readonly cells: number[],
    ageMs: number,
    days: number,
  ) {
    const [first = 0] = cells;
    this.epochMs = Date.now() - ageMs - days * DAY_MS;
    this.network = networkOf(cellFile(first), { epochMs: this.epochMs, seed: first + 1 });
    const { world, act, wait } = this.network;
    for (const day of range(days)) {
      world.startAll(0);
      wait(10_000);
      act('cut', `${siteOf(first)}-pe1/ac0`)();
      act('power-off', `${siteOf(first)}-pe2`)(10_000);
      for (const name of world.nodes.keys()) act('stop', name);
      wait((day + 1) * DAY_MS - world.time.now);
    }
    world.startAll(0);
    for (const { name, disk } of world.nodes.values()) this.gateways.set(new Original(first, name, disk), []);
    this.step();
  }

  step(): void {
    const { world, wait, transitions } = this.network;
    wait(Math.max(0, Date.now() - this.epochMs - world.time.now));
    const isQuiet = transitions.splice(0).length === 0;
    for (const [original, copies] of this.gateways) {
      const node = world.node(original.name);
      const lastSeq = node.sequencer?.lastSeq ?? 0;
      if (lastSeq <= original.syncedSeq) continue;
      node.flushLog();
      original.grow(lastSeq);
      for (const [index, gateway] of copies.entries())
        setTimeout(() => gateway.synced(), isQuiet ? (SPREAD_MS * index) / copies.length : 0);
    }
  }

  tick(): void {
    for (const [{ name }, copies] of this.gateways)
      if (this.network.world.node(name).sequencer) for (const gateway of copies) gateway.tick();
  }

  /** Powers off the PE that forwards, and returns its name. */
  powerOff(): string {
    const { act, rows } = this.network;
    const pair = [1, 2].map((member) => `${siteOf(this.cells[0]!)}-pe${member}`);
    this.step();
    const name = pair.find((each) => rows('mlacp', each)[0].role === 'active')!;
    this.powerOn = act('power-off', name, {}, 0);
    return name;
  }

  restore(): void {
    this.powerOn?.(0);
    this.powerOn = undefined;
  }
}

const worlds: LiveWorld[] = [];
const everyGateway = (): Gateway[] => worlds.flatMap(({ gateways }) => [...gateways.values()].flat());

async function enlist(world: LiveWorld, nats: string): Promise<void> {
  const [buses, count] = [new Array<Promise<Bus>>(), { gateways: 0 }];
  await inParallel(world.cells, 4, async (cell) => {
    for (const [original, copies] of world.gateways) {
      const name = copierOf(world.cells[0]!, original.name)(cell);
      const index = Math.floor(count.gateways++ / GATEWAYS_A_CONNECTION);
      const gateway = new Gateway(
        await (buses[index] ??= new Bus({ nats }, ['gateway', name]).connect()),
        original,
        name,
        cell,
      );
      copies.push(gateway);
      await gateway.drain();
    }
  });
}

async function obey(order: Order): Promise<unknown> {
  switch (order.type) {
    case 'join':
      for (const [index, cells] of order.worlds.entries()) {
        // Their keepalives are spread over the minute.
        const ageMs = 10_000 + ((Date.now() + index * SPREAD_MS) % KEEPALIVE_MS);
        const world = new LiveWorld(cells, ageMs, index === 0 ? 30 : 0);
        worlds.push(world);
        setInterval(() => world.step(), STEP_MS);
        setInterval(() => world.tick(), PRESENCE_MS);
        await enlist(world, order.nats);
      }
      return {};
    case 'power':
      return {
        time: Date.now(),
        nodes: order.worlds.map((index) => (order.isOn ? worlds[index]!.restore() : worlds[index]!.powerOff())),
      };
    case 'drain':
      return inParallel(everyGateway(), 16, (gateway) => gateway.drain()).then(() => ({}));
    case 'write':
      for (const [index, { network }] of worlds.entries()) {
        for (const { name, disk } of network.world.nodes.values()) {
          const directory = join(order.directory, String(index), name, 'log');
          mkdirSync(directory, { recursive: true });
          for (const [file, bytes] of disk.files) writeFileSync(join(directory, file), bytes);
        }
      }
      return {};
  }
}

process.on('message', (order: Order) => void obey(order).then((answer) => process.send!(answer)));
