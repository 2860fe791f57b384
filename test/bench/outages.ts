import { DualHomed, measure, OpenVSwitch, Station, until, type Gateway } from '../interop/harness';
import { besideNoNats, NATS_FLAGS, startFleet } from './bench-nats';
import { lengthsOf, type Outage, Stalls, worstBesideStall } from './failover/stalls';
import { median, quantile, repeat, withBed, type Benchmark, type Figure } from './figures';

const BFD = { interval: '10ms', multiplier: 3 };
const DETECTION_MS = 30;
const PE_LINKS = ['peer0', 'backup0', 'core0'];

/** LACP limits its PDUs in each second, and a negotiation uses that allowance up. */
const rest = (station: Station) =>
  until('a second of traffic', async () => (await station.tally()).sinceOutage > 1200).then(
    () => new Promise((done) => setTimeout(done, 1100)),
  );

function oneSwitch(trials: number): Promise<number[]> {
  return withBed(async (bed) => {
    const [ce, partner] = ['ce', 'partner'].map((name) => new OpenVSwitch(bed.host(name))) as [
      OpenVSwitch,
      OpenVSwitch,
    ];
    // The same watchers as beside the PEs, since they keep the cores awake.
    new Stalls(bed);
    for (const link of ['l1', 'l2']) bed.cable(ce.host, link, partner.host, link);
    const [talker, far] = await Promise.all(
      [ce, partner].map(async (ovs, index) => {
        const host = bed.host(`station${index}`);
        bed.cable(host, 'eth0', ovs.host, 'station');
        ovs.host.ip('link set station up');
        await ovs.start();
        await ovs.vsctl('add-port br0 station');
        await ovs.bond('bond0', ['l1', 'l2']);
        return new Station(host, `192.0.2.${index + 1}`).start([`192.0.2.${2 - index}`]);
      }),
    );
    await talker!.sendTo(far!);
    return repeat(trials, async () => {
      await until('both links', async () => (await ce.members('bond0')).every(({ enabled }) => enabled));
      const [, active] = /active member mac: \S+\((\w+)\)/.exec(await ce.run('ovs-appctl', 'bond/show', 'bond0'))!;
      await partner.run('ovs-appctl', 'bond/set-active-member', 'bond0', active!);
      await rest(talker!);
      const [tally] = await measure([talker!], () => ce.host.ip(`link set ${active} down`));
      ce.host.ip(`link set ${active} up`);
      return tally!.outageMs;
    });
  });
}

function twoPes(trials: number, nats?: 'running' | 'frozen'): Promise<{ cut: Outage[]; off: Outage[] }> {
  return withBed(async (bed) => {
    const network = new DualHomed(bed, { bfd: BFD, flags: nats ? NATS_FLAGS : [] });
    const { ce, talker } = network;
    const server = nats && (await startFleet(bed, network.core));
    const stalls = new Stalls(bed);
    await network.start();
    const outage = (inject: (pe: Gateway) => unknown, repair: (pe: Gateway) => unknown) => async () => {
      const pe = await network.settled();
      await rest(talker);
      let at = 0;
      const [tally] = await measure([talker], async () => {
        at = Date.now();
        await inject(pe);
        // Asking the survivor now would slow it down.
        await new Promise((done) => setTimeout(done, 200));
      });
      const found = await stalls.outage(tally!.outageMs, at);
      await repair(pe);
      return found;
    };
    const setLink = (state: string) => (pe: Gateway) => ce.host.ip(`link set ${network.ceEnd(pe)} ${state}`);
    const powerOff = ({ host, program }: Gateway) => {
      if (nats === 'frozen') server!.signal('SIGSTOP');
      host.ip(...[...PE_LINKS, 'ac0'].map((name) => `link set ${name} down`));
      return program.stop('SIGKILL');
    };
    const powerOn = (pe: Gateway) => {
      server?.signal('SIGCONT');
      pe.host.ip(...PE_LINKS.map((name) => `link set ${name} up`));
      return pe.start();
    };
    const cut = nats === 'frozen' ? [] : await repeat(trials, outage(setLink('down'), setLink('up')));
    return { cut, off: await repeat(trials, outage(powerOff, powerOn)) };
  });
}

export const outages: Benchmark = async ({ trials }) => {
  const [alone, plain] = [await oneSwitch(trials), await twoPes(trials)];
  const [cut, off] = [lengthsOf(plain.cut), lengthsOf(plain.off)];
  const [running, frozen] = [await twoPes(trials, 'running'), await twoPes(trials, 'frozen')];
  return [
    {
      work: 'Traffic outage, link cut',
      unit: 'ms',
      samples: cut,
      beside: 'both links on one Open vSwitch',
      besideSamples: alone,
      target: ['1.5x', median(cut) <= 1.5 * median(alone)],
    },
    worstBesideStall(plain.cut),
    besideNoNats(lengthsOf(running.cut), cut),
    {
      work: 'Traffic outage, PE powered off, BFD 10 ms x 3',
      unit: 'ms',
      samples: off,
      beside: 'detection',
      besideSamples: [DETECTION_MS],
      target: ['median 1.3x, p99 under 50 ms', median(off) <= 1.3 * DETECTION_MS && quantile(off, 0.99) < 50],
    },
    worstBesideStall(plain.off),
    besideNoNats(lengthsOf(running.off), off),
    besideNoNats(lengthsOf(frozen.off), off, 'The same if NATS freezes at that moment'),
  ];
};

/** Isolated ports of a bridge reach its host and its other ports, and not each other. */
export const splitBrain: Benchmark = ({ trials }) =>
  withBed(async (bed) => {
    const network = new DualHomed(bed, { bfd: BFD, flags: NATS_FLAGS });
    const ports = network.pes.flatMap(({ name }) => PE_LINKS.map((link) => `${name}-${link.slice(0, -1)}`));
    const isolate = (state: string) =>
      network.core.ip(...ports.map((port) => `link set ${port} type bridge_slave isolated ${state}`));
    await startFleet(bed, network.core);
    await network.start();
    const samples = await repeat(trials, async () => {
      await network.settled();
      await rest(network.talker);
      const cutAt = Date.now();
      isolate('on');
      const { since } = await until('a member to yield', async () => {
        const rows = await Promise.all(network.pes.map((pe) => pe.show('mlacp')));
        return rows.flat().find(({ role, reason }) => role !== 'active' && /hears both/.test(reason));
      });
      isolate('off');
      return Date.parse(since) - cutAt;
    });
    const target: Figure['target'] = ['under 2 s', quantile(samples, 0.99) < 2000];
    const work = 'Every path between two PEs cut, until one has yielded';
    return [{ work, unit: 'ms', samples, beside: 'detection', besideSamples: [DETECTION_MS], target }];
  });
