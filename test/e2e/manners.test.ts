import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Bed, BELAY, belay } from './harness';

test('every command has an example in its help', () => {
  const [, ...commands] = readFileSync('docs/commands.md', 'utf8').split(/^## /m);
  expect(commands.length).toBeGreaterThan(15);
  expect(commands.filter((page) => !page.includes('Examples:')).map((page) => page.split('\n')[0])).toEqual([]);
});

test('the labs that the examples name exist', () => {
  const named = readFileSync('docs/commands.md', 'utf8').match(/deploy\/labs\/\S+/g)!;
  expect(named.filter((file) => !existsSync(file))).toEqual([]);
});

test('--version names the build', async () => {
  expect((await belay('--version')).stdout).toBe(`${readFileSync('dist/BUILD', 'utf8')}\n`);
});

test('bash completes commands, views and flags', async () => {
  const { stdout: script } = await belay('completion', 'bash');
  const offered = (line: string) => {
    const ask = `COMP_WORDS=(${line}); COMP_CWORD=${line.split(' ').length - 1}; _belay; echo "\${COMPREPLY[*]}"`;
    return execFileSync('bash', ['-c', `${script}\n${ask}`], { encoding: 'utf8' }).trim();
  };
  expect(['belay sw', 'belay show ml', 'belay drain --un'].map(offered)).toEqual(['switchover', 'mlacp', '--undo']);
});

test('a lab whose reader has gone ends quietly', (context) => {
  const words = [process.execPath, BELAY, Bed.for(context).path('lab')];
  const { stderr, status } = spawnSync(
    'bash',
    ['-o', 'pipefail', '-c', '"$0" "$1" lab --stay --data "$2" | head -n 1', ...words],
    { encoding: 'utf8' },
  );
  expect(stderr).toBe('');
  expect(status).toBe(0);
});

test('a closed pipe ends quietly', async (context) => {
  const data = Bed.for(context).path('sim');
  await belay('sim', '--seed', '1', '--data', data);
  const { stderr, stdout, status } = spawnSync(
    'bash',
    ['-o', 'pipefail', '-c', `"$0" "$1" events --json --data "$2/pe1" | head -n 1`, process.execPath, BELAY, data],
    { encoding: 'utf8' },
  );
  expect(JSON.parse(stdout).kind).toBe('boot');
  expect(stderr).toBe('');
  expect(status).toBe(0);
});
