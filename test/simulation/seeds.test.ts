import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadScenario } from '@belay/lab';
import { labFileOf, trialOf } from '@belay/sim';
import { afterAll, expect, test } from 'vitest';
import { runJson } from './effort';

const BELAY = 'dist/belay.js';
const directory = mkdtempSync(join(tmpdir(), 'belay-sim-'));
const sim = (...words: (string | number)[]) => runJson(BELAY, 'sim', ...words, '--json');
afterAll(() => rmSync(directory, { recursive: true }));

test.each(readdirSync('test/simulation/found'))('%s, which once broke an invariant, holds', async (name) => {
  const file = `test/simulation/found/${name}`;
  const [, seed] = /--seed (\d+)/.exec(readFileSync(file, 'utf8'))!;
  expect(await sim(file, '--script', '--seed', seed!)).toMatchObject({ violations: [] });
});

test('one seed gives the same logs in another process, byte for byte, and they replay', async () => {
  const logsOf = async (name: string, seed: number) => {
    const data = join(directory, name);
    await sim('--seed', seed, '--data', data);
    const files = readdirSync(data, { recursive: true, encoding: 'utf8' }).filter((file) => file.includes('log/'));
    return files.sort().map((file) => readFileSync(join(data, file), 'latin1'));
  };
  const [first, again, other] = await Promise.all([logsOf('a', 3), logsOf('b', 3), logsOf('c', 4)]);
  expect(first.length).toBeGreaterThan(1);
  expect(String(first)).toBe(String(again));
  expect(String(first)).not.toBe(String(other));
  const replays = await runJson(BELAY, 'replay', '--verify', '--json', join(directory, 'a'));
  expect(new Set(replays.map(({ divergence, replayed }: any) => divergence === null && replayed > 0))).toEqual(
    new Set([true]),
  );
});

test('a drawn trial is written as a lab file that reads back the same', () => {
  for (let seed = 1; seed <= 20; seed++) {
    const trial = trialOf(seed);
    const { nodes, script } = loadScenario({ name: 'x', content: labFileOf(trial, seed, 'a finding') });
    const plain = (value: unknown) =>
      JSON.parse(
        JSON.stringify(value, (_, each) =>
          typeof each === 'number' || typeof each === 'boolean' ? String(each) : each,
        ),
      );
    expect(nodes).toEqual(trial.scenario.nodes);
    expect(plain(script)).toEqual(plain(trial.steps));
  }
});

test('a failing script is shrunk to the faults that matter, and written with logs that replay', async () => {
  const script = [
    { at: '1s', cut: 'pe2/core0', for: '1s' },
    {
      at: '5s',
      reload: 'pe2',
      set: {
        'redundancy-groups.0.id': 200,
        'redundancy-groups.0.mlacp.system-id': '02:00:00:00:01:00',
        'redundancy-groups.0.mlacp.system-priority': 100,
      },
    },
    { at: '6s', drain: 'pe2' },
  ];
  const file = join(directory, 'split.yaml');
  writeFileSync(
    file,
    readFileSync('deploy/labs/two-pes.yaml', 'utf8').replace(/^script:[^]*/m, `script: ${JSON.stringify(script)}`),
  );
  const [found] = (await sim(file, '--script', '--data', join(directory, 'split'))).violations;
  expect(found).toMatchObject({ invariant: 'one forwarder', faults: ['pe2 reloads'] });
  expect((await sim(found.file, '--script', '--data', join(directory, 'again'))).violations).toMatchObject([
    { message: found.message },
  ]);
  expect(await runJson(BELAY, 'replay', '--verify', '--json', found.directory)).toMatchObject([
    { divergence: null },
    { divergence: null },
  ]);
});

test('--failures says who loses traffic and for how long, and who stays down', async () => {
  const reports = await sim('deploy/labs/two-pes.yaml', '--failures', 2);
  const outageAfter = (failure: string) =>
    reports.find((each: any) => each.failure === failure).losses.map(({ outageMs }: any) => outageMs);
  expect(outageAfter('pe1 loses power')).toEqual([expect.toSatisfy((ms: number) => ms > 100 && ms < 165)]);
  expect(outageAfter('pe2 loses power')).toEqual([]);
  expect(outageAfter('pe1/ac0 is cut, then pe2 is killed')).toEqual([null]);
});
