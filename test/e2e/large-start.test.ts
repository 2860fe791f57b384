import { execFileSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Bed, belay, until } from './harness';
import { PORTS } from './harness/pair';

test('`belay show` says what a large node is doing before it has loaded its configuration', async (context) => {
  const bed = Bed.for(context);
  const services = Array.from({ length: 10_000 }, (_, index) => ({
    name: `s${index}`,
    pseudowires: [{ peer: 'pe2', 'pw-id': index + 1 }],
  }));
  const pe1 = { 'router-id': '10.0.0.1', peers: { pe2: { address: '10.0.0.2' } }, services };
  const file = bed.write('pe1.yaml', JSON.stringify({ version: 1, nodes: { pe1 } }));
  const [data, network] = [bed.path('data', 'pe1'), bed.path('network.json')];
  // The node reads its network after its configuration, so a pipe in that file's place holds it at that stage.
  execFileSync('mkfifo', [network]);
  bed.startBelay('pe1', 'run', file, '--data', data, '--lab-network', network);
  await until('the notice', () => existsSync(join(data, 'start.sock')));

  const message = `The node in ${data} is starting: it is loading its configuration. Try again.`;
  const [text, json] = await Promise.all([
    belay('show', 'faults', '--data', data),
    belay('show', 'pw', '--data', data, '--node', 'pe1', '--json'),
  ]);
  expect(text).toMatchObject({ status: 3, stdout: '', stderr: expect.stringContaining(message) });
  expect(json.status).toBe(3);
  expect(JSON.parse(json.stdout)).toEqual({ ok: false, starting: true, message });

  const addresses = { '10.0.0.1': bed.newAddress(), '10.0.0.2': bed.newAddress() };
  await writeFile(network, JSON.stringify({ addresses, ports: PORTS, links: {} }));
  const statuses = new Set<number>();
  const { stdout } = await until(
    'the sessions',
    async () => {
      const shown = await belay('show', 'ldp', '--data', data, '--json');
      statuses.add(shown.status);
      return shown.status === 0 && shown;
    },
    120_000,
  );
  expect(JSON.parse(stdout)).toMatchObject([{ node: 'pe1', peer: 'pe2' }]);
  expect([...statuses].filter((status) => status !== 3)).toEqual([0]);

  // Without the control socket, only the notice is left to answer.
  rmSync(join(data, 'control.sock'));
  expect(await belay('show', 'ldp', '--data', data)).toMatchObject({
    status: 3,
    stdout: expect.stringContaining('pe2'),
    stderr: expect.stringContaining('pe1 has just started, and is busy with 10000 services. The rows are those of 20'),
  });
}, 180_000);
