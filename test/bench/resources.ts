import { setTimeout as delay } from 'node:timers/promises';
import { CHART } from '../deploy/tools';
import { Kubernetes } from '../deploy/kubernetes';
import { BareFleet, Bed, Nats, until } from '../e2e/harness';
import { median, range, repeat, thousands, timed, type Benchmark } from './figures';

const CIRCUITS = '/apis/belay.dev/v1/namespaces/default/circuits';
const VLANS_A_PORT = 100;
const TIMEOUT_MS = 300_000;

/** One in ten names a node that does not exist, and one in ten takes the VLAN of the one before it. */
function specOf(n: number): object {
  const place = n % 10 === 9 ? n - 1 : n;
  const [port, vlan] = [`p${Math.floor(place / VLANS_A_PORT)}`, 1 + (place % VLANS_A_PORT)];
  return { ends: ['pe1', n % 10 === 4 ? 'pe9' : 'pe2'].map((node) => ({ ports: `${node}/${port}`, vlan })) };
}

/** From the provisioner's start, with `count` resources waiting, until each has a status. */
async function load(count: number): Promise<number> {
  const bed = new Bed();
  try {
    const [cluster, nats] = await Promise.all([new Kubernetes(bed).start(), new Nats(bed).start()]);
    await cluster.helm('install', 'belay', CHART, `--set=nats.externalUrl=${nats.url}`);
    const { pes } = await new BareFleet(bed, 2, ['--nats', nats.url]).start();
    const numbers = range(count).values();
    await Promise.all(
      range(8).map(async () => {
        for (const n of numbers) {
          const resource = {
            apiVersion: 'belay.dev/v1',
            kind: 'Circuit',
            metadata: { name: `cid-${n}` },
            spec: specOf(n),
          };
          await cluster.call('POST', CIRCUITS, resource);
        }
      }),
    );
    const env = { KUBECONFIG: await cluster.kubeconfigOf('default', 'belay-provisioner') };
    const command = [process.execPath, 'dist/belay.js', 'serve', 'provisioner', '--kubernetes', '--nats', nats.url];
    const tookMs = await timed(async () => {
      bed.start('provisioner', command, env);
      // Events follow the statuses, and are cheaper to look for.
      const events = '/api/v1/namespaces/default/events?limit=1';
      const hasEvents = () => delay(200).then(async () => (await cluster.call('GET', events)).items[0]);
      await until('the statuses', hasEvents, TIMEOUT_MS);
    });
    const reported = (await cluster.call('GET', CIRCUITS)).items.filter(({ status }: any) => status).length;
    const made = (await pes[0]!.show('circuits')).length;
    if (reported !== count || made !== 0.8 * count) throw new Error(`${reported} have a status, and ${made} were made`);
    return tookMs;
  } finally {
    await bed.close();
  }
}

export const resources: Benchmark = async ({ trials }) => {
  const [few, many] = [300, 3000];
  const [small, large] = [
    await repeat(Math.min(trials, 3), () => load(few)),
    await repeat(Math.min(trials, 3), () => load(many)),
  ];
  return [
    {
      work: `Reconciling ${thousands(many)} Circuit resources, a fifth of them bad`,
      unit: 'ms',
      samples: large,
      beside: thousands(few),
      besideSamples: small,
      target: ['at most 10x', median(large) <= 10 * median(small)],
    },
  ];
};
