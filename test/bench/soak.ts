import { setTimeout as delay } from 'node:timers/promises';
import type { AlarmRow } from '@belay/actors';
import { belay, Gateway, until } from '../interop/harness';
import { lanOf, member, startPeer } from './bench-network';
import { descriptors, median, range, residentMb, withBed, type Benchmark } from './figures';

const BUNDLES = 8;
/** The peers that misbehave, and the bundle and port that get junk. */
const TROUBLED = ['deaf', 'noisy', `be${BUNDLES + 1}`, `ac${BUNDLES}`];

/** Links that flap cost their bundles their protection, and nothing else. The one LMP neighbour sends only junk. */
const isFalseAlarm = ({ code, subject, message }: AlarmRow): boolean =>
  code !== 'redundancy-lost' &&
  code !== 'lmp-channel-down' &&
  !subject.split(/[ /]/).some((word) => TROUBLED.includes(word)) &&
  message !== `no member forwards be${BUNDLES + 1}`;

/** Links flap, junk floods every port and a peer never reads, while pe1 and pe2 must keep their sessions and their size. */
export const soak: Benchmark = ({ minutes = 20 }) =>
  withBed(async (bed) => {
    const { lan, hosts } = lanOf(bed, 2);
    const ce = bed.host('ce');
    lan.ip(...[7, 8, 9].map((last) => `addr add 10.0.0.${last}/24 dev lan`));
    const pes = hosts.map((host, side) => {
      host.ip('link add br0 up type bridge mcast_snooping 0');
      for (const index of range(BUNDLES + 1)) {
        const [far, name] = index < BUNDLES ? [ce, `${host.name}-${index}`] : [lan, `junk${side}`];
        bed.cable(host, `ac${index}`, far, name);
        host.ip(`link set ac${index} mode dormant master br0`);
        far.ip(`link set ${name} up`);
      }
      return new Gateway(host, { ...member(side + 1, BUNDLES + 1, { interval: '100ms' }), dataplane: 'linux' });
    });
    const [pe1] = pes as [Gateway];
    Object.assign(pe1.config['peers'], {
      deaf: { address: '10.0.0.7' },
      noisy: { address: '10.0.0.8', bfd: { multihop: true } },
    });
    pe1.config['lmp'] = {
      neighbors: { noisy: { 'node-id': '10.0.0.8', 'control-channels': [{ id: 1, address: '10.0.0.8' }] } },
    };
    pe1.config['log'] = { retain: '64MiB' };
    await Promise.all(pes.map((pe) => pe.start()));
    const tormentors = [
      startPeer(ce, 'customers', { count: BUNDLES }),
      startPeer(lan, 'junk', { to: '10.0.0.1', from: ['10.0.0.8', '10.0.0.9'], device: 'junk0' }),
      startPeer(lan, 'deaf', { to: '10.0.0.1', own: '10.0.0.7' }),
    ];
    await pe1.row('ldp', { peer: 'deaf', state: 'OPERATIONAL' });
    const healthySince = () =>
      Promise.all([
        pe1.row('ldp', { peer: 'pe2', state: 'OPERATIONAL' }),
        pe1.row('bfd', { peer: 'pe2', state: 'Up' }),
      ]).then((rows) => rows.map(({ since }) => since));
    const before = await healthySince();
    const sizes: number[] = [];
    const handles: number[] = [];
    const falseAlarms = new Set<string>();
    for (let flap = 0, end = performance.now() + minutes * 60_000; performance.now() < end; flap++) {
      for (const state of ['down', 'up']) {
        ce.ip(`link set pe1-${flap % BUNDLES} ${state}`);
        await delay(500);
        for (const pe of pes)
          for (const { id, message } of (await pe.show('alarms')).filter(isFalseAlarm))
            falseAlarms.add(`${pe.name} ${id}: ${message}`);
      }
      sizes.push(residentMb(pe1.program));
      handles.push(descriptors(pe1.program));
    }
    if (!tormentors.every(({ running }) => running)) throw new Error('a source of trouble ended early');
    for (const alarm of falseAlarms) console.error(alarm);
    const drops = (await healthySince()).filter((since, index) => since !== before[index]).length;
    if (drops > 0) for (const pe of pes) console.error(await pe.show('bfd'), await pe.show('ldp'));
    await until(
      'every bundle',
      async () => (await pe1.show('mlacp')).filter(({ role }) => role === 'active').length === BUNDLES,
    );
    await Promise.all(pes.map(({ program }) => program.stop()));
    if ((await belay('replay', '--verify', ...pes.map(({ data }) => data))).status !== 0)
      throw new Error('the logs do not replay');
    const quarter = (samples: number[], index: number) =>
      samples.slice((index * samples.length) / 4, ((index + 1) * samples.length) / 4);
    const flat = (work: string, unit: string, samples: number[]) => ({
      work: `${work} in the last quarter of a soak of ${minutes} minutes`,
      unit,
      samples: quarter(samples, 3),
      beside: 'the second quarter',
      besideSamples: quarter(samples, 1),
      target: ['within 10%', median(quarter(samples, 3)) <= 1.1 * median(quarter(samples, 1))] as [string, boolean],
    });
    const none = (work: string, unit: string, count: number) => ({
      work,
      unit,
      samples: [count],
      beside: 'the limit',
      besideSamples: [0],
      target: ['none', count === 0] as [string, boolean],
    });
    return [
      flat('Memory', 'MB', sizes),
      flat('Descriptors', 'open', handles),
      none('Healthy sessions that dropped', 'sessions', drops),
      none('Alarms on healthy objects', 'alarms', falseAlarms.size),
    ];
  });
