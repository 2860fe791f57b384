import { setTimeout as delay } from 'node:timers/promises';
import { Capture, DualHomed, type Gateway, Guest, measure, Station, type Testbed, until } from '../../interop/harness';
import { type Benchmark, type Figure, repeat, withBed } from '../figures';
import { lengthsOf, type Outage, Stalls, worstBesideStall, worstOf } from './stalls';

/** How a CE and its PEs are made to fail. `fail` returns the repair. */
interface Scene {
  pes: Gateway[];
  talker: Station;
  active(): Promise<Gateway>;
  fail(pe: Gateway): () => void;
}

async function linkCut(bed: Testbed): Promise<Scene> {
  const network = await new DualHomed(bed).start();
  const setLink = (pe: Gateway, state: string) => network.ce.host.ip(`link set ${network.ceEnd(pe)} ${state}`);
  return {
    ...{ pes: network.pes, talker: network.talker, active: () => network.settled() },
    fail: (pe) => (setLink(pe, 'down'), () => setLink(pe, 'up')),
  };
}

async function coreCut(bed: Testbed): Promise<Scene> {
  const { pes, far, core } = new DualHomed(bed, { portsPerPe: 0, bundle: { ports: ['ac0'] } });
  const [pe1, pe2] = pes as [Gateway, Gateway];
  const talker = new Station(bed.host('customer'), '192.0.2.9');
  const cables = { pe1: [pe1.host, 'ac0'], pe2: [pe2.host, 'ac0'], talker: [talker.host, 'eth0'] };
  const guest = await new Guest(bed, cables as never).start();
  await guest.ip(
    '',
    'link add lag type bond mode 802.3ad miimon 100 lacp_rate slow',
    ...['pe1', 'pe2'].map((name) => `link set ${name} master lag`),
    'link add ce up type bridge mcast_snooping 0',
    ...['lag', 'talker'].map((name) => `link set ${name} master ce up`),
  );
  for (const { host } of pes) host.ip('link set ac0 master br0');
  await Promise.all([...pes.map((pe) => pe.start()), talker.start([far.address]), far.start([talker.address])]);
  await talker.sendTo(far);
  const findActive = async () => {
    const roles = await Promise.all(pes.map(async (pe) => (await pe.isReady()) && (await pe.show('mlacp'))[0].role));
    return roles.includes('standby') && pes[roles.indexOf('active')];
  };
  const setCore = ({ name }: Gateway, state: string) => core.ip(`link set ${name}-core ${state}`);
  return {
    ...{ pes, talker, active: () => until('one active PE, with the other ready', findActive, 90_000) },
    fail: (pe) => (setCore(pe, 'down'), () => setCore(pe, 'up')),
  };
}

/** Each failure comes within a second or so of the last repair, while a port may have no LACPDU left to send. */
const soonAfterRepair = (work: string, prepare: typeof linkCut, trials: number): Promise<Figure[]> =>
  withBed(async (bed) => {
    const [{ pes, talker, active, fail }, stalls] = [await prepare(bed), new Stalls(bed)];
    const captures = pes.map(({ host }) => new Capture(host, 'any'));
    for (const capture of captures) await capture.start('outbound and ether proto 0x8809', { headsOnly: true });
    const outages = await repeat(trials, async (): Promise<Outage & { at: number; taker: number }> => {
      const pe = await active();
      let [at, repair] = [0, () => {}];
      const [tally] = await measure([talker], () => {
        [at, repair] = [Date.now(), fail(pe)];
        return delay(1200);
      });
      const outage = await stalls.outage(tally!.outageMs, at, at + tally!.outageMs + 50);
      repair();
      return { ...outage, at, taker: 1 - pes.indexOf(pe) };
    });
    const { at, taker, ms } = worstOf(outages);
    await captures[taker]!.stop();
    const offers = await captures[taker]!.fields('lacp.actor.state.synchronization == 1', 'frame.time_epoch');
    const offeredMs = offers.map(([time]) => Number(time) * 1000 - at).find((each) => each > 0) ?? NaN;
    const samples = lengthsOf(outages);
    return [
      { work, unit: 'ms', samples, beside: "LACP's wait for its next LACPDU, at most", besideSamples: [1000] },
      worstBesideStall(outages),
      {
        work: 'The same',
        unit: 'ms',
        samples: [ms],
        beside: 'from the order to cut until the LACPDU',
        besideSamples: [offeredMs],
      },
    ];
  });

export const negotiations: Benchmark = async ({ trials }) => [
  ...(await soonAfterRepair('Link cut just after a negotiation', linkCut, trials)),
  ...(await soonAfterRepair('Core cut just after one, under a Linux bond at the slow rate', coreCut, trials)),
];
