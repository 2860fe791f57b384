import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Bed, until } from '../e2e/harness';

const NODE_24 = resolve('.cache/deploy-tools/node-24/bin/node');
const scratch = mkdtempSync(join(tmpdir(), 'belay-package-'));
const at = (...parts: string[]): string => join(scratch, ...parts);
/** As a user's shell has it: nothing of the npm that runs these tests, and no compiler that works. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([key]) => !/^npm_(package|lifecycle|command|config_(local_|global_)?prefix)|^(NODE_ENV|INIT_CWD)$/.test(key),
    ),
  ),
  CC: 'false',
  CXX: 'false',
};

async function run(cwd: string, program: string, ...words: string[]): Promise<string> {
  return (await promisify(execFile)(program, words, { cwd, env })).stdout;
}

/** The working tree as a repository of its own, so that what is tested need not be committed yet. */
async function copyOfTree(): Promise<string> {
  const files = (await run('.', 'git', 'ls-files', '-co', '--exclude-standard')).trim().split('\n').filter(existsSync);
  for (const file of files) cpSync(file, at('source', file));
  const git = (...words: string[]) =>
    run(at('source'), 'git', '-c', 'user.name=test', '-c', 'user.email=test@localhost', ...words);
  for (const words of [
    ['init', '-q'],
    ['add', '-A'],
    ['commit', '-qm', 'copy'],
  ])
    await git(...words);
  return at('source');
}

beforeAll(async () => {
  const install = (prefix: string, what: string) =>
    run(scratch, 'npm', 'install', '--global', '--prefer-offline', '--prefix', at(prefix), what);
  const packed = async () =>
    `${scratch}/${(await run('.', 'npm', 'pack', '--silent', '--pack-destination', scratch)).trim()}`;
  await Promise.all([
    packed().then((file) => install('packed', file)),
    copyOfTree().then((source) => install('cloned', `git+file://${source}`)),
  ]);
  rmSync(at('source'), { recursive: true });
}, 600_000);
afterAll(() => rmSync(scratch, { recursive: true }));

describe.each([
  ['packed', 'this Node', process.execPath],
  ['packed', 'Node 24', NODE_24],
  ['cloned', 'this Node', process.execPath],
  ['cloned', 'Node 24', NODE_24],
])('installed globally from a %s package, on %s', (prefix, _, node) => {
  const belay = [node, at(prefix, 'bin/belay')];

  test('runs the built-in lab with its console', async (context) => {
    const bed = Bed.for(context);
    const address = `${bed.newAddress()}:8080`;
    const lab = bed.start('lab', [...belay, 'lab', '--stay', '--data', bed.path('lab'), '--http', address]);
    await lab.ready(() => lab.output.includes('stays up'));
    const page = await (await fetch(`http://${address}/`)).text();
    const [, script] = /<script[^>]* src="([^"]+)"/.exec(page)!;
    expect((await fetch(new URL(script!, `http://${address}/`))).status).toBe(200);
    expect(await lab.stop('SIGINT')).toBe(0);
    expect(lab.output).toMatch(/has traffic through pe2[^]*Replay verified/);
  });

  test('loads its programs into the kernel, with no compiler', async (context) => {
    const pe1 = { 'router-id': '127.0.0.1', dataplane: 'ebpf', peers: { far: { address: '127.0.0.2', bfd: true } } };
    const file = Bed.for(context).write('ebpf.yaml', { nodes: { pe1 } });
    const doctor = await run(
      scratch,
      'unshare',
      '--net',
      'sh',
      '-c',
      'ip link set lo up && "$@"',
      'sh',
      ...belay,
      'doctor',
      file,
    );
    expect(doctor).toContain('The kernel and libbpf run the ebpf data plane.');
    expect(doctor).not.toMatch(/^(warning|problem)/m);
  });

  test('runs real nodes', async (context) => {
    const bed = Bed.for(context);
    const addresses = [bed.newAddress(), bed.newAddress()];
    const nodes = addresses.map((own, index) => [
      `pe${index}`,
      { 'router-id': own, peers: { far: { address: addresses[1 - index], bfd: { interval: '200ms' } } } },
    ]);
    const file = bed.write('pair.yaml', { nodes: Object.fromEntries(nodes) });
    for (const name of ['pe0', 'pe1'])
      bed.start(name, [...belay, 'run', file, '--node', name, '--data', bed.path(name)]);
    for (const [view, state] of [
      ['ldp', 'OPERATIONAL'],
      ['bfd', 'Up'],
    ] as const) {
      const rows = async () =>
        JSON.parse(await run(scratch, node, belay[1]!, 'show', view, '--json', '--data', bed.path('pe0')));
      expect(await until(view, async () => (await rows()).find((row: any) => row.state === state))).toMatchObject({
        peer: 'far',
      });
    }
  });
});

test.each(['packed', 'cloned'])(
  "the library's examples print what they say, and have types, from the %s package",
  async (prefix) => {
    const project = at(`${prefix}-user`);
    mkdirSync(join(project, 'node_modules'), { recursive: true });
    symlinkSync(at(prefix, 'lib/node_modules/belay'), join(project, 'node_modules/belay'));
    await run(project, process.execPath, at(prefix, 'bin/belay'), 'lab', '--data', 'lab');
    const examples = Array.from(
      readFileSync('docs/library.md', 'utf8').matchAll(/```js\n([^]*?)```/g),
      ([, source]) => source!,
    );
    const files = examples.map((_, index) => join(project, `example-${index}.mjs`));
    expect(examples).toHaveLength(2);
    for (const [index, source] of examples.entries()) {
      writeFileSync(files[index]!, source);
      const promised = Array.from(source.matchAll(/; \/\/ (.*)$/gm), ([, line]) => line);
      expect((await run(dirname(files[index]!), process.execPath, files[index]!)).trim().split('\n')).toEqual(promised);
    }
    const checking = ['--noEmit', '--strict', '--allowJs', '--checkJs', '--module', 'nodenext', '--target', 'es2023'];
    expect(await run(project, resolve('node_modules/.bin/tsc'), ...checking, ...files)).toBe('');
  },
);
