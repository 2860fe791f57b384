import { readdirSync } from 'node:fs';
import { formatSpan } from '@belay/forensics';
import { expect, test } from 'vitest';
import { Bed, belay, until } from './harness';

test('the built-in lab shows a circuit fail over, its one outage figure, and where to see it', async (context) => {
  const data = Bed.for(context).path('lab');
  const { status, stdout } = await belay('lab', '--data', data);
  const story = [
    'circuit CID-0042 of Acme is protected',
    'pe1 is killed',
    'customer acme has traffic through pe2\n',
    'circuit CID-0042 of Acme is unprotected',
    'Outage: .*, of circuit CID-0042 of Acme.\nCause: pe1 was killed',
    'Replay verified',
    `belay console ${data}\n.*belay why CID-0042 ${data}\n`,
  ];
  expect(stdout).toMatch(new RegExp(story.join('[^]*')));
  expect(status).toBe(0);
  const [, figure] = /^Outage: (.*), of/m.exec(stdout)!;
  const [incidents, why] = await Promise.all([belay('incidents', data, '--json'), belay('why', 'CID-0042', data)]);
  const { recoveredMs } = JSON.parse(incidents.stdout).findLast(({ root }: any) => root.type === 'died');
  expect(formatSpan(recoveredMs)).toBe(figure);
  expect(why.stdout.replace(/\s+/g, ' ')).toMatch(
    new RegExp(`Root cause, on pe1, ${figure} before[^]*moved from pe1 to pe2 in ${figure}`),
  );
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
  expect(JSON.parse(all.stdout)).toMatchObject([{ circuit: 'CID-0042', active: ['pe2'] }]);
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
