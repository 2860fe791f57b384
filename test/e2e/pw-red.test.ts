import { resolve } from 'node:path';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { Bed, belay, localLog, Nats, until } from './harness';

test('`belay serve pw-red` elects over NATS, moves a service on a switchover, and the logs replay', async (context) => {
  const bed = Bed.for(context);
  const nats = await new Nats(bed, 1).start();
  const file = {
    ...parse(readFileSync(resolve(import.meta.dirname, '../../deploy/labs/pw-red.yaml'), 'utf8')),
    script: [],
  };
  file.nodes.pe1.peers.pe1.bfd = file.nodes.pe1.peers.pe2.bfd = { interval: '200ms', multiplier: 5 };
  bed.startBelay('pw-red', 'serve', 'pw-red', '--nats', nats.url);
  const lab = bed.startBelay('lab', 'lab', bed.write('lab.yaml', file), '--data', bed.path('lab'), '--nats', nats.url);
  const on = (node: string): string[] => ['--nats', nats.url, '--node', node];
  const activePeers = async (): Promise<string[]> => {
    const rows: any[] = JSON.parse((await belay('show', 'pw', '--json', ...on('pe3'))).stdout);
    return rows.filter(({ role }) => role === 'active').map(({ peer }) => peer);
  };
  const logOf = (node: string) => localLog({ data: bed.path('lab', node) });
  await until('the lab', () => lab.output.includes('the lab is up'));
  await expect.poll(activePeers).toEqual(['pe1']);

  // A gateway takes its unit back from a replica that is slow for a moment, so it may take more than one round.
  let target = 'pe1';
  await until('a replica to make an election', async () => {
    target = target === 'pe1' ? 'pe2' : 'pe1';
    expect(await belay('switchover', 'acme', '--to', target, ...on('pe1'))).toMatchObject({ status: 0 });
    await expect.poll(activePeers).toEqual([target]);
    const records = [...logOf('pe1'), ...logOf('pe2')];
    return records.some(
      (step) =>
        step.kind === 'step' &&
        step.transitions.some(({ kind }) => kind === 'election') &&
        records.some(
          (each) =>
            each.kind === 'epoch' &&
            each.holder &&
            [each.node, each.unit, each.epoch].join() === [step.node, step.unit, step.epoch].join(),
        ),
    );
  });
  await lab.stop();
  expect(await belay('replay', '--verify', bed.path('lab'))).toMatchObject({ status: 0 });
});
