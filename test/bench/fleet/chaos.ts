import { setTimeout as delay } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { pastIncidents } from '@belay/account';
import { reportOf } from '@belay/forensics';
import type { Bus } from '@belay/nats';
import { belay, cuttablePath, type Bed, type Replica, until } from '../../e2e/harness';
import { copierOf } from './cell';
import type { SimulatedFleet } from './simulated-fleet';

const AGREE_MS = 120_000;
/** Longer than NATS takes to elect, and the replicas to give each other up. */
const APART_MS = 20_000;

/** What two readings of the same logs must agree on. */
const essenceOf = ({ id, root, outcome, affected }: any): string =>
  JSON.stringify([
    ...[id, root.text, outcome],
    affected.map(({ circuit, recoveredMs }: any) => [circuit, recoveredMs && Math.round(recoveredMs)]).sort(),
  ]);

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
  const logged: string[] = [];
  for (const [world, cells] of fleet.worlds.entries()) {
    const { stdout } = await belay('incidents', bed.path('logs', String(world)), '--json');
    for (const incident of JSON.parse(stdout)) logged.push(...cells.map(copierOf(cells[0]!, essenceOf(incident))));
  }
  let stored: string[] = [];
  const agrees = async (): Promise<boolean> => {
    stored = (await pastIncidents(bus))!.incidents.map((incident) => essenceOf(reportOf(incident)));
    return isDeepStrictEqual(stored.sort(), logged.sort());
  };
  await until('the stored incidents', agrees, AGREE_MS).catch(() => undefined);
  const [wanted, found] = [new Set(logged), new Set(stored)];
  const wrong = [...logged.filter((each) => !found.has(each)), ...stored.filter((each) => !wanted.has(each))];
  if (wrong.length > 0) console.error('Only in the logs, or only stored:', wrong.slice(0, 3), wrong.slice(-3));
  return [logged.length, logged.length - wrong.length - (stored.length - found.size)];
}
