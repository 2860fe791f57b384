import { setTimeout as delay } from 'node:timers/promises';
import { pastIncidents } from '@belay/account';
import { reportOf } from '@belay/forensics';
import type { Bus } from '@belay/nats';
import { belay, cuttablePath, type Bed, type Replica, until } from '../../e2e/harness';
import { copierOf } from './cell';
import type { SimulatedFleet } from './simulated-fleet';

const AGREE_MS = 120_000;
/** Longer than NATS takes to elect, and the replicas to give each other up. */
const APART_MS = 20_000;

/** Clocks are compared by the messages at hand, of which a service keeps fewer than a log does. */
const SAME_MS = 0.5;

/** What two readings of the same logs must agree on: all of its text, and each outage's length to `SAME_MS`. */
function essenceOf({ id, root, outcome, affected }: any): [text: string, lengthsMs: number[]] {
  const outages: any[] = affected.toSorted((a: any, b: any) => a.circuit.localeCompare(b.circuit));
  const told = outages.map((each) => [each.circuit, each.outcome, each.from, each.to]);
  return [JSON.stringify([id, root.text, outcome, told]), outages.map(({ recoveredMs }) => recoveredMs ?? -1)];
}

/** Harms a replica and a server in each way, while a tenth of the cells lose a PE each time. */
export async function harm(bed: Bed, fleet: SimulatedFleet, bus: Bus, [doomed, frozen]: Replica[]): Promise<void> {
  const { nats } = fleet;
  const path = await cuttablePath(bed, nats);
  await fleet.caughtUp([fleet.serve('pw-red', path.url)]);
  const freezing = (program: Replica['program']) => () => {
    program.signal('SIGSTOP');
    return () => program.signal('SIGCONT');
  };
  const harms: (() => () => unknown)[] = [
    () => (doomed!.program.signal('SIGKILL'), () => fleet.serve('pw-red')),
    freezing(frozen!.program),
    () => (path.setCut(true), () => path.setCut(false)),
    () => (nats.servers[0]!.signal('SIGKILL'), () => nats.start()),
    freezing(nats.servers[1]!),
  ];
  for (const [index, begin] of harms.entries()) {
    const worlds = [fleet.worlds.length - 1 - index];
    await fleet.order({ type: 'power', worlds, isOn: false });
    const mend = begin();
    await fleet.shown(bus, worlds, 'unprotected');
    await fleet.order({ type: 'power', worlds, isOn: true });
    await mend();
    await fleet.shown(bus, worlds, 'protected');
    fleet.say(`harm ${index + 1}`);
  }
  // What the nodes on its side have to tell waits until the server is back.
  const [routes, worlds] = [await nats.behindCable(2), [1]];
  await fleet.shown(bus, worlds, 'protected');
  routes.setCut(true);
  await fleet.order({ type: 'power', worlds, isOn: false });
  await delay(APART_MS);
  routes.setCut(false);
  await fleet.shown(bus, worlds, 'unprotected');
  await fleet.order({ type: 'power', worlds, isOn: true });
  await fleet.shown(bus, worlds, 'protected');
  fleet.say('a server apart');
}

/** How many incidents the logs give, and how many of those the services have stored just so. Any other counts against them. */
export async function agreement(bed: Bed, fleet: SimulatedFleet, bus: Bus): Promise<[logged: number, stored: number]> {
  await fleet.order({ type: 'drain' });
  await fleet.order({ type: 'write', directory: bed.path('logs') });
  const logged = new Map<string, number[]>();
  for (const [world, cells] of fleet.worlds.entries()) {
    const { stdout } = await belay('incidents', bed.path('logs', String(world)), '--json');
    for (const [text, lengthsMs] of JSON.parse(stdout).map(essenceOf))
      for (const copy of cells.map(copierOf(cells[0]!, text))) logged.set(copy, lengthsMs);
  }
  let [wrong, mostMs] = [[...logged.keys()], 0];
  const agrees = async (): Promise<boolean> => {
    const stored = (await pastIncidents(bus))!.incidents.map((incident) => essenceOf(reportOf(incident)));
    const [unmatched, strays] = [new Map(logged), [] as string[]];
    mostMs = 0;
    for (const [text, lengthsMs] of stored) {
      const wanted = unmatched.get(text);
      const offMs = wanted ? Math.max(0, ...wanted.map((ms, index) => Math.abs(ms - lengthsMs[index]!))) : Infinity;
      if (offMs > SAME_MS) strays.push(`stored: ${text}`);
      else if (unmatched.delete(text)) mostMs = Math.max(mostMs, offMs);
    }
    wrong = [...unmatched.keys(), ...strays];
    return wrong.length === 0;
  };
  await until('the stored incidents', agrees, AGREE_MS).catch(() => undefined);
  fleet.say('compared', { mostMs, wrong: [...wrong.slice(0, 2), ...wrong.slice(2).slice(-2)] });
  return [logged.size, logged.size - wrong.length];
}
