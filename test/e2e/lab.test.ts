import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Bed, belay, until } from './harness';

test('the built-in lab kills the active PE, measures the outage and verifies the replay', async (context) => {
  const data = Bed.for(context).path('lab');
  const { status, stdout } = await belay('lab', '--data', data);
  expect(stdout).toMatch(
    /pe1 is killed[^]*customer acme has traffic through pe2, after an outage of \d+[^]*Replay verified[^]*Try next/,
  );
  expect(status).toBe(0);
  const [incidents, why] = await Promise.all([belay('incidents', data, '--json'), belay('why', 'be1', data, '--json')]);
  const { recoveredMs } = JSON.parse(incidents.stdout).findLast(({ root }: any) => root.type === 'died');
  expect(JSON.parse(why.stdout).explanations[0].totalMs).toBe(recoveredMs);
});

test.concurrent.for(readdirSync('deploy/labs').filter((name) => name !== 'two-pes.yaml'))(
  '%s plays its script and leaves everyone in service',
  async (name, context) => {
    const { status, stdout } = await belay(
      'lab',
      `deploy/labs/${name}`,
      '--json',
      '--data',
      Bed.for(context).path('lab'),
    );
    const { findings, timeline } = JSON.parse(stdout);
    context.expect(findings).toEqual([]);
    context.expect(status).toBe(0);
    context.expect(timeline.map(({ text }: any) => text)).toContain('** the lab is up');
  },
);

test('a lab that stays up takes commands, and ends on SIGINT', async (context) => {
  const bed = Bed.for(context);
  const lab = bed.startBelay('lab', 'lab', '--stay', '--data', bed.path('lab'));
  await until('the lab stays up', () => lab.output.includes('stays up'));
  const { stdout } = await belay('show', 'mlacp', '--json', '--data', bed.path('lab', 'pe2'));
  expect(JSON.parse(stdout)).toMatchObject([
    { node: 'pe2', bundle: 'be1', role: 'active', systemId: '02:00:00:00:01:00' },
  ]);
  const all = await belay('show', 'circuits', '--json', '--data', bed.path('lab'));
  expect(JSON.parse(all.stdout)).toMatchObject([{ circuit: 'be1', active: ['pe2'] }]);
  lab.signal('SIGINT');
  await until('it has ended', () => lab.output.includes('Replay verified'));
});

test('a script that names no node, or a fault that needs the simulator, is refused', async (context) => {
  const bed = Bed.for(context);
  const refusal = async (step: object) => {
    const { status, stderr } = await belay(
      'lab',
      bed.write('lab.yaml', { nodes: { pe1: { 'router-id': '10.0.0.1' } }, script: [{ at: '1s', ...step }] }),
    );
    return `${status} ${stderr}`;
  };
  expect(await refusal({ kill: 'pe2' })).toMatch(/^2 .*lab.yaml:\d+:\d+: the file has no node pe2. Did you mean pe1\?/);
  expect(await refusal({ freeze: 'pe1' })).toMatch(/^2 A lab cannot play `freeze`/);
});

test('an optical lab whose console cannot start says so, and ends', async (context) => {
  const words = ['deploy/labs/optical-chain.yaml', '--http', 'nonsense', '--data', Bed.for(context).path('lab')];
  expect(await belay('lab', ...words)).toMatchObject({ status: 2, stderr: expect.stringContaining('--http takes') });
});
