import type { StepRecord } from '@belay/actors';
import { askNode } from '@belay/control';
import { pdusOf } from '@belay/ldp/testing';
import { expect, test } from 'vitest';
import { Bed, belay, localLog, until } from './harness';

const COUNT = 10_000;
const NAMES = ['pe1', 'pe2', 'pe3'];
const PORTS = { ldp: 10646, bfd: 13784, bfdMultihop: 14784, lmp: 10701, links: 17000 };
const addressOf = (name: string): string => `10.0.0.${name.at(-1)}`;

function nodeOf(name: string, count: number): object {
  const ids = Array.from({ length: count }, (_, index) => index + 1);
  const isRemote = name === 'pe3';
  // Three nodes share two cores here, so the members' BFD is slow enough that the machine fakes no failure.
  const bfdTo = (peer: string) => !isRemote && peer !== 'pe3' && { interval: '200ms', multiplier: 5 };
  const service = (id: number) =>
    isRemote
      ? { pseudowires: ['pe1', 'pe2'].map((peer) => ({ peer, 'pw-id': id })) }
      : { redundancy: { group: 1, roid: id }, pseudowires: [{ peer: 'pe3', 'pw-id': id }] };
  return {
    'router-id': addressOf(name),
    peers: Object.fromEntries(NAMES.map((peer) => [peer, { address: addressOf(peer), bfd: bfdTo(peer) }])),
    'redundancy-groups': isRemote ? [] : [{ id: 1, members: ['pe1', 'pe2'], 'startup-delay': '120s' }],
    services: ids.map((id) => ({ name: `s${id}`, ...service(id) })),
  };
}

/** Resolves once pe1 carries every service, and pe2 could. */
async function startServices(bed: Bed, count: number) {
  const addresses = Object.fromEntries(NAMES.map((name) => [addressOf(name), bed.newAddress()]));
  const network = bed.write('network.json', { addresses, ports: PORTS, links: {} });
  const data = (name: string): string => bed.path('data', name);
  const programs = NAMES.map((name) => {
    const file = bed.write(`${name}.yaml`, JSON.stringify({ version: 1, nodes: { [name]: nodeOf(name, count) } }));
    return bed.startBelay(name, 'run', file, '--data', data(name), '--lab-network', network);
  });
  const show = async (name: string, view: 'pw' | 'bfd' | 'alarms'): Promise<any[]> =>
    (await askNode(data(name), { type: 'show', view })).rows ?? [];
  const activeThrough = (peer: string) =>
    until(
      `every service through ${peer}`,
      async () =>
        (await show('pe3', 'pw')).filter((row) => row.peer === peer && row.role === 'active' && row.remoteStatus === 0)
          .length === count,
      120_000,
    );
  await until(
    'pe2 to stand by',
    async () => (await askNode(data('pe2'), { type: 'status' })).status?.unready.length === 0,
    120_000,
  );
  await until(
    'the alarms of the start to clear',
    async () => (await Promise.all(NAMES.map((name) => show(name, 'alarms')))).flat().length === 0,
    120_000,
  );
  await activeThrough('pe1');
  const stepsOf = (name: string) =>
    localLog({ data: data(name) }).filter((record): record is StepRecord => record.kind === 'step');
  return { programs, data, show, activeThrough, stepsOf };
}

test('a drain hands services over a hundred at a time, as one incident, and then takes none back', async (context) => {
  const { programs, data, show, activeThrough, stepsOf } = await startServices(Bed.for(context), 250);
  const drain = await belay('drain', '--data', data('pe1'));
  expect(drain).toMatchObject({ status: 0, stdout: expect.stringContaining('carries nothing') });
  await activeThrough('pe2');
  const listed = await until('the logs to hold it all', async () => {
    const { stdout } = await belay('incidents', '--json', ...NAMES.map(data));
    const moves = JSON.parse(stdout).filter(({ affected }: any) => affected.some(({ to }: any) => to === 'pe2'));
    if (moves.flatMap(({ affected }: any) => affected).length < 250) throw new Error(stdout.slice(0, 1500));
    return moves;
  });
  expect(listed).toMatchObject([{ isPlanned: true, root: { node: 'pe1', text: expect.stringContaining('drained') } }]);

  await programs[1]!.destroy();
  await until('pe1 to miss pe2', async () => (await show('pe1', 'alarms')).some(({ code }) => code === 'peer-down'));
  expect((await show('pe1', 'pw')).filter(({ role }) => role === 'active')).toEqual([]);
  await programs[0]!.stop();
  const closings = stepsOf('pe1').map(
    ({ transitions }) => transitions.filter(({ kind, from }) => kind === 'service' && from === 'active').length,
  );
  expect(closings.filter(Boolean).slice(-3)).toEqual([100, 100, 50]);
  expect(await belay('replay', '--verify', data('pe1'))).toMatchObject({ status: 0 });
});

test('10,000 pseudowires fail over together, with one wildcard and without a BFD flap', async (context) => {
  const { programs, data, show, activeThrough, stepsOf } = await startServices(Bed.for(context), COUNT);
  const [pe1, ...survivors] = programs;
  expect(await show('pe2', 'bfd')).toMatchObject([{ state: 'Up', lastFailure: null }]);

  await pe1!.destroy();
  await until('pe2 to take over', async () =>
    (await show('pe2', 'alarms')).some(({ code }) => code === 'redundancy-lost'),
  );
  await activeThrough('pe2');
  await Promise.all(survivors.map((program) => program.destroy()));

  const steps = stepsOf('pe2');
  const loss = steps.findLast(({ transitions }) =>
    transitions.some(({ kind, from }) => kind === 'bfd-session' && from === 'Up'),
  )!;
  const [takeover, ...others] = steps.filter(
    ({ seq, transitions }) => seq >= loss.seq && transitions.some(({ kind }) => kind === 'service'),
  );
  const writes = takeover!.effects.filter(({ type }) => type === 'tcp.send') as unknown as { bytes: string }[];
  expect(takeover!.transitions.filter(({ kind }) => kind === 'service').length).toBe(COUNT);
  expect(others.length).toBe(0);
  expect(writes.flatMap(({ bytes }) => pdusOf(bytes)).length).toBe(1);
  expect(await belay('replay', '--verify', data('pe2'))).toMatchObject({ status: 0 });
}, 300_000);
