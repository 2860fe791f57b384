import { setTimeout as delay } from 'node:timers/promises';
import { Gateway, OpenVSwitch, type Program, until } from '../interop/harness';
import { startLarge, TIMEOUT_MS } from './bench-network';
import { processorMs, range, thousands, timed, withBed, type Benchmark, type Figure } from './figures';

const COUNTS = { many: 10_000, few: 10 };
const VLANS_A_PORT = 4000;
const SETTLE_MS = 5000;
const SAMPLE_MS = 8000;

/** An idle node whose services each join a VLAN of two ports, and the time until it finds that one port was lost. */
const measure = (dataplane: 'ebpf' | 'ovs', count: number) =>
  withBed(async (bed) => {
    const host = bed.host('pe1');
    const ports = range(Math.ceil(COUNTS.many / VLANS_A_PORT)).flatMap((at) => [`a${at}`, `b${at}`]);
    for (const port of ports) host.ip(`link add ${port} type veth peer name ce${port}`, `link set ce${port} up`);
    const ovs = dataplane === 'ovs' ? await new OpenVSwitch(host).start() : undefined;
    await ovs?.vsctl(ports.map((port) => `-- add-port br0 ${port}`).join(' '));
    const services = range(count).map((at) => ({
      name: `s${at}`,
      attachment: ['a', 'b'].map((side) => ({
        port: side + Math.floor(at / VLANS_A_PORT),
        vlan: 1 + (at % VLANS_A_PORT),
      })),
    }));
    const settings = ovs && { ovs: { bridge: 'br0', 'run-dir': ovs.runDir } };
    const pe = new Gateway(host, { 'router-id': '127.0.0.1', dataplane, ...settings, services });
    await startLarge(pe);
    await until('every service', async () => (await pe.show('pw')).every(({ role }) => role === 'active'), TIMEOUT_MS);
    await delay(SETTLE_MS);
    const programs: Program[] = ovs ? [pe.program, ovs.vswitchd] : [pe.program];
    const before = processorMs(...programs);
    await delay(SAMPLE_MS);
    const percent = ((processorMs(...programs) - before) / SAMPLE_MS) * 100;
    if ((await pe.alarms()).some((code) => code.startsWith('dataplane')))
      throw new Error('a sound data plane has an alarm');
    await (ovs?.run('ovs-ofctl', 'del-flows', 'br0', 'in_port=a0') ??
      host.run('tc qdisc del dev a0 clsact'.split(' ')));
    return { percent, foundMs: await timed(() => pe.row('alarms', { code: 'dataplane-drift' })) };
  });

export const readBack: Benchmark = async () => {
  const figures: Figure[] = [];
  for (const dataplane of ['ebpf', 'ovs'] as const) {
    const [many, few] = [await measure(dataplane, COUNTS.many), await measure(dataplane, COUNTS.few)];
    const node = `\`${dataplane}\` with ${thousands(COUNTS.many)} services`;
    const beside = `with ${COUNTS.few}`;
    figures.push(
      { work: `${node}, idle`, unit: '% of a core', samples: [many.percent], beside, besideSamples: [few.percent] },
      {
        work: `${node} finds that a port was lost`,
        unit: 'ms',
        samples: [many.foundMs],
        beside,
        besideSamples: [few.foundMs],
      },
    );
  }
  return figures;
};
