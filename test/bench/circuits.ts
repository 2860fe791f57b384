import { setTimeout as delay } from 'node:timers/promises';
import { loadCircuits, loadConfig } from '@belay/config';
import { loopbackPlatform } from '@belay/loopback';
import { Provisioner } from '@belay/provisioning';
import { startNode, withStoredCircuits } from '@belay/runtime';
import { BareFleet, Bed, belay, Nats, until } from '../e2e/harness';
import { PORTS } from '../e2e/harness/pair';
import { median, range, repeat, stepsOf, thousands, timed, type Benchmark, type Figure } from './figures';

const TOKEN = 'a-token-for-benchmarks';
const VLANS_A_PORT = 100;
const TIMEOUT_MS = 300_000;

async function onBed<Result>(use: (bed: Bed) => Promise<Result>): Promise<Result> {
  const bed = new Bed();
  return use(bed).finally(() => bed.close());
}

/** From the pair to pe3. Its CE needs no LACP, so it forwards on lab links. */
const protectedCircuit = (port: string, vlan: number) => ({
  customer: 'Acme',
  ends: [
    { ports: [`pe1/${port}`, `pe2/${port}`], vlan, lacp: false },
    { ports: `pe3/${port}`, vlan },
  ],
});

/** Adds circuits to three gateways that have `count` already, and times each until pe3 forwards it. */
const addAmong = (count: number, trials: number) =>
  onBed(async (bed) => {
    const nats = await new Nats(bed).start();
    const http = `${bed.newAddress()}:8081`;
    const fleet = await new BareFleet(bed, 3, ['--nats', nats.url]).start();
    await fleet.startProvisioner(nats.url, http, `bench:${TOKEN}`);
    async function apply(circuits: object): Promise<void> {
      const { status, stderr } = await belay(
        'circuit',
        'apply',
        bed.write('circuits.json', { circuits }),
        '--nats',
        nats.url,
      );
      if (status !== 0) throw new Error(stderr);
    }
    async function put(id: string, settings: object): Promise<void> {
      const request = { method: 'PUT', body: JSON.stringify(settings), headers: { authorization: `Bearer ${TOKEN}` } };
      const response = await fetch(`http://${http}/api/v1/circuits/${id}`, request);
      if (response.status !== 201) throw new Error(await response.text());
    }
    await apply(
      Object.fromEntries(
        range(count).map((n) => [
          `CID-${n}`,
          protectedCircuit(`p${Math.floor(n / VLANS_A_PORT)}`, 1 + (n % VLANS_A_PORT)),
        ]),
      ),
    );
    const remote = fleet.pes[2]!;
    const allAre = async (state: string) => (
      await delay(1000),
      (await remote.show('circuits')).every((row) => row.state === state)
    );
    await until('all circuits', () => allAre('protected'), TIMEOUT_MS);
    await delay(5000);
    const startedAt = new Map<string, number>();
    const ways = {
      api: (id: string, n: number) => put(id, protectedCircuit('p0', 1000 + n)),
      bundle: (id: string, n: number) => put(id, protectedCircuit(`q${n}`, 1)),
      command: (id: string, n: number) => apply({ [id]: protectedCircuit('p0', 2000 + n) }),
    };
    for (const [way, add] of Object.entries(ways)) {
      for (const n of range(trials)) {
        startedAt.set(`${way}-${n}`, Date.now());
        await add(`${way}-${n}`, n);
        await delay(300);
      }
    }
    await until('the new circuits', () => allAre('protected'), TIMEOUT_MS);
    const tookMs = new Map<string, number>();
    for (const { time, transitions } of stepsOf(remote.data))
      for (const { kind, id, to } of transitions)
        if (kind === 'service' && to === 'active' && startedAt.has(id) && !tookMs.has(id))
          tookMs.set(id, time - startedAt.get(id)!);
    return (way: keyof typeof ways): number[] => range(trials).map((n) => tookMs.get(`${way}-${n}`)!);
  });

/** A ring of nodes, and 50 circuits from each to the next. */
function ring(size: number) {
  const name = (n: number): string => `pe${(n + size) % size}`;
  const address = (n: number): string => `10.0.0.${1 + ((n + size) % size)}`;
  const peersOf = (n: number) =>
    Object.fromEntries([n - 1, n + 1].map((other) => [name(other), { address: address(other), bfd: false }]));
  const circuitOf = (n: number, vlan: number) => ({
    ends: [
      { ports: `${name(n)}/east`, vlan },
      { ports: `${name(n + 1)}/west`, vlan },
    ],
  });
  return {
    nodes: Object.fromEntries(range(size).map((n) => [name(n), { 'router-id': address(n), peers: peersOf(n) }])),
    circuits: Object.fromEntries(
      range(size * 50).map((n) => [`CID-${n}`, circuitOf(n % size, 1 + Math.floor(n / size))]),
    ),
  };
}

/** The nodes share this process, each with its own sockets, log and revisions. */
const loadRing = (size: number) =>
  onBed(async (bed) => {
    const { nodes, circuits } = ring(size);
    const configs = loadConfig({ name: 'ring', content: JSON.stringify({ nodes }) }).nodes;
    const network = {
      addresses: Object.fromEntries(configs.map(({ address }) => [address, bed.newAddress()])),
      ports: PORTS,
      links: {},
    };
    let forwarding = 0;
    const running = new Map(
      await Promise.all(
        configs.map(async (config) => {
          const dataDirectory = bed.path('data', config.name);
          const platform = loopbackPlatform(config.name, network, { hasThreads: false });
          const node = await startNode({
            ...withStoredCircuits(config, dataDirectory),
            dataDirectory,
            platform,
            build: 'bench',
          });
          bed.onClose(() => node.kill());
          node.onRecord((record) => {
            if (record.kind === 'step')
              forwarding += record.transitions.filter(({ kind, to }) => kind === 'service' && to === 'active').length;
          });
          return [config.name, node] as const;
        }),
      ),
    );
    await until(
      'LDP',
      () =>
        [...running.values()].every(({ sequencer }) =>
          sequencer.view('ldp').every((row: any) => row.state === 'OPERATIONAL'),
        ),
      TIMEOUT_MS,
    );
    const provisioner = new Provisioner({
      nodes: async () => [...running.keys()],
      formerNodes: async () => [],
      ask: (node, request) => running.get(node)!.request(request, 'a benchmark'),
    });
    return timed(async () => {
      const wishes = loadCircuits({ name: 'circuits', content: JSON.stringify({ circuits }) }).map((circuit) => ({
        id: circuit.id,
        circuit,
      }));
      const report = await provisioner.change(wishes, { owner: 'api' });
      if (!report.ok) throw new Error(JSON.stringify(report).slice(0, 500));
      await until('every circuit at both ends', () => forwarding >= 2 * wishes.length, TIMEOUT_MS);
    });
  });

export const oneCircuit: Benchmark = async ({ trials }) => {
  const [few, many] = [await addAmong(10, trials), await addAmong(10_000, trials)];
  const figure = (way: Parameters<typeof few>[0], work: string): Figure => ({
    work: `${work}, until it forwards, among 10,000 on one pair`,
    unit: 'ms',
    samples: many(way),
    beside: 'among 10',
    besideSamples: few(way),
    target: ['under 1 s, and at most 2x', median(many(way)) < 1000 && median(many(way)) <= 2 * median(few(way))],
  });
  return [
    figure('api', 'Adding a circuit through the API'),
    figure('bundle', 'Adding one with a new bundle'),
    figure('command', '`belay circuit apply` of one'),
  ];
};

export const manyCircuits: Benchmark = async ({ trials }) => {
  const growth = async (work: string, trial: (size: number) => Promise<number>): Promise<Figure> => {
    await trial(20);
    const [small, large] = [
      await repeat(Math.min(trials, 3), () => trial(20)),
      await repeat(Math.min(trials, 3), () => trial(200)),
    ];
    return {
      work: `${work} ${thousands(10_000)} circuits over 200 nodes`,
      unit: 'ms',
      samples: large,
      beside: '1,000 over 20',
      besideSamples: small,
      target: ['at most 10x', median(large) <= 10 * median(small)],
    };
  };
  const check = (size: number): Promise<number> => {
    const content = JSON.stringify(ring(size), undefined, 1);
    return timed(() => loadConfig({ name: 'ring', content }));
  };
  return [
    await growth('Provisioning, from nothing until all forward,', loadRing),
    await growth('Loading a file of', check),
  ];
};
