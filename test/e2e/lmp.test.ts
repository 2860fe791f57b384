import { once } from 'node:events';
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { askNode, type View } from '@belay/control';
import { expect, test, type TestContext } from 'vitest';
import { chainFile, withHardware } from '../../libs/testbed/sim/src/optical.fixture';
import { Bed, belay, Nats, until } from './harness';

/** A lab that stays up, and ways to ask its nodes. */
async function labOf(bed: Bed, file: object, ...flags: string[]) {
  const lab = bed.startBelay('lab', 'lab', bed.write('lab.yaml', file), '--data', bed.path('lab'), ...flags);
  await lab.ready(() => lab.output.includes('stays up'));
  const data = (node: string) => bed.path('lab', node);
  return {
    data,
    on: (node: string, ...words: string[]) => belay(...words, '--data', data(node)),
    rows: async (node: string, view: View): Promise<any[]> => (await askNode(data(node), { type: 'show', view })).rows!,
    async expectReplay() {
      await lab.stop('SIGINT');
      await until('the replay', () => lab.output.includes('Replay verified'));
    },
  };
}

const patient = { channel: () => ({ hello: '1s', dead: '20s' }), dataLink: () => ({ interface: undefined }) };

test('what `belay signal` reports is localised, and the fleet shows one incident', async (context) => {
  const bed = Bed.for(context);
  const { url } = await new Nats(bed).start();
  const { on, rows, expectReplay } = await labOf(bed, chainFile({ ...patient, size: 3, isLit: false }), '--nats', url);
  expect((await on('n2', 'cross-connect', 'add', '1/10001', '2/20001')).status).toBe(0);
  expect(await on('n2', 'signal', '1/9', 'fail')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no data link "1/9"'),
  });
  await on('n2', 'signal', '1/10001', 'fail');
  await on('n3', 'signal', '1/10001', 'fail');
  await expect
    .poll(async () => (await rows('n3', 'lmp'))[0].teLinks[0].dataLinks[0].reason)
    .toContain('a fault upstream of n2');
  const span = { upstream: 'n1', downstream: 'n2', incident: 1 };
  expect(
    JSON.parse((await belay('show', 'faults', '--nats', url, '--json')).stdout).sort((a: any, b: any) =>
      a.node.localeCompare(b.node),
    ),
  ).toMatchObject([
    { ...span, node: 'n1', teLink: 2, dataLinks: [20_001] },
    { ...span, node: 'n2', teLink: 1, dataLinks: [10_001] },
  ]);
  expect((await belay('show', 'faults', '--nats', url)).stdout).toMatch(
    /^Incident 1: n1 -> n2 failed\n +n\d: lmp-span-failed/,
  );
  await expectReplay();
});

async function hardwareAt(path: string, { onTestFinished }: TestContext) {
  const socket = connect(path);
  await once(socket, 'connect');
  onTestFinished(() => void socket.destroy());
  const lines: any[] = [];
  const reader = createInterface(socket.on('error', () => undefined)).on('line', (line) =>
    lines.push(JSON.parse(line)),
  );
  return {
    lines,
    reader: reader.on('error', () => undefined),
    write: (line: unknown) => socket.write(`${JSON.stringify(line)}\n`),
  };
}

test('optical hardware carries Test messages, and reports 2,000 signals at once, which expire', async (context) => {
  const file = chainFile({
    ...patient,
    fibres: 2000,
    dataLink: (_, fibre) => ({ interface: undefined, allocated: fibre > 1 }),
  });
  const { on, rows, data, expectReplay } = await labOf(Bed.for(context), withHardware(file));
  const [near, far] = [
    await hardwareAt(`${data('n1')}/optics.sock`, context),
    await hardwareAt(`${data('n2')}/optics.sock`, context),
  ];
  near.reader.on('line', () => {
    const { type, verifyId, interfaceId } = near.lines.at(-1);
    if (type === 'send-test') far.write({ type: 'test', link: '1/10001', verifyId, interfaceId });
  });
  expect(await on('n1', 'verify', '2')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('1 ok, 0 miswired, 0 failed, 1999 left alone'),
  });
  far.write({ type: 'signal', links: ['1'], signal: 'dim' });
  await expect.poll(() => far.lines.map(({ type }) => type)).toEqual(['hello', 'cross-connects', 'error']);

  const cutAt = Date.now();
  far.write({ type: 'signal', links: ['1'], signal: 'fail', expiresMs: 60_000 });
  const fault = await until('the verdict', async () => (await rows('n2', 'faults'))[0]);
  console.log(`2,000 data links were localised at both ends in ${Date.parse(fault.since) - cutAt} ms`);
  expect(fault.dataLinks.length).toBe(2000);
  far.write({ type: 'signal', links: ['1'], signal: 'fail', expiresMs: 1 });
  await expect.poll(async () => (await rows('n2', 'alarms')).map(({ code }) => code)).toContain('lmp-monitor-silent');
  expect(await rows('n1', 'faults')).toHaveLength(1);
  expect((await rows('n2', 'lmp'))[0].teLinks[0].dataLinks[0].signal).toBe('unknown');
  await expectReplay();
});

test('an agent says which paths the hardware has before it is told any, and they become a revision', async (context) => {
  const { on, rows, data } = await labOf(
    Bed.for(context),
    withHardware(chainFile({ ...patient, size: 3, isLit: false })),
  );
  const agent = await hardwareAt(`${data('n2')}/optics.sock`, context);
  const paths = [{ from: '1/10001', to: '2/20001' }];
  agent.write({ type: 'cross-connects', paths });
  await expect
    .poll(async () => (await rows('n2', 'revisions')).at(-1))
    .toMatchObject({ by: 'optical hardware', reason: 'add cross-connect 1/10001 2/20001' });
  expect(agent.lines).toEqual([
    { type: 'hello', version: 1 },
    { type: 'cross-connects', paths },
  ]);
  const added = on('n2', 'cross-connect', 'add', '1/10002', '2/20002');
  await expect.poll(async () => (await rows('n2', 'circuits'))[1]?.reason).toContain('the hardware has not confirmed');
  agent.write(agent.lines.at(-1));
  expect((await added).status).toBe(0);
});
