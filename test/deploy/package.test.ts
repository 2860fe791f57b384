import { execFile } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { askNode } from '@belay/control';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Bed, until } from '../e2e/harness';
import { KernelNetwork, serviceOf, Wire } from '../interop/harness';
import { testbed } from '../interop/harness/hooks';

const NODE_24 = resolve('.cache/deploy-tools/node-24/bin/node');
const EXAMPLES = ['iccp-peer.ts', 'log-analyser.ts'];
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

const linesOf = (text: string): unknown[] =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
const logTextOf = (data: string): string =>
  readdirSync(join(data, 'log'))
    .map((name) => readFileSync(join(data, 'log', name), 'utf8'))
    .join('');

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

// A later test shows that both hold the same build, so each needs only one Node.
describe.each([
  ['packed', 'this Node', process.execPath],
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

  test('carries a frame over a pseudowire in the kernel', async (context) => {
    const network = new KernelNetwork(testbed(context), 2, 'udp');
    const [near, far] = network.pes.map((pe, index) => {
      pe.build = belay[1]!;
      pe.node = node;
      pe.config['services'] = [serviceOf(1, [`pe${2 - index}`], { port: 'ac0' })];
      return new Wire(network.customer(`ce${index}`, pe, 'ac0'));
    }) as [Wire, Wire];
    await Promise.all([network.start(), near.start(), far.start()]);
    await Promise.all([near.reach(far, 'there'), far.reach(near, 'back')]);
    expect([far.words, near.words]).toEqual([['there'], ['back']]);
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

test('both ways install the same build, with the same types and files', () => {
  const contentsOf = (prefix: string) => {
    const root = at(prefix, 'lib/node_modules/belay');
    const names = ['dist', 'docs', 'deploy', 'examples'].flatMap((part) =>
      readdirSync(join(root, part), { recursive: true, encoding: 'utf8' }),
    );
    const texts = ['BUILD', 'codecs.d.ts', 'replay.d.ts'].map((file) => readFileSync(join(root, 'dist', file), 'utf8'));
    // A chunk's name has a hash of where its sources lay.
    return { names: names.map((name) => name.replace(/-[A-Z\d]{8}\./, '.')).sort(), texts };
  };
  expect(contentsOf('cloned')).toEqual(contentsOf('packed'));
});

describe("in a developer's project", () => {
  const installed = at('packed/lib/node_modules/belay');
  const project = at('project');
  const snippetsOf = (page: string) => Array.from(page.matchAll(/```js\n([^]*?)```/g), ([, source]) => source!);
  const pages = ['docs', ...readdirSync('test/fixtures').map((version) => `test/fixtures/${version}`)];
  const snippets = [...new Set(pages.flatMap((place) => snippetsOf(readFileSync(`${place}/library.md`, 'utf8'))))];
  const node = (...words: string[]) => run(project, process.execPath, ...words);
  const belay = (...words: string[]) => node(at('packed/bin/belay'), ...words);

  /** The declarations are checked too, where nothing but Belay and Node's types is installed. */
  beforeAll(async () => {
    mkdirSync(join(project, 'node_modules/@types'), { recursive: true });
    symlinkSync(installed, join(project, 'node_modules/belay'));
    symlinkSync(resolve('node_modules/@types/node'), join(project, 'node_modules/@types/node'));
    writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
    for (const name of EXAMPLES) cpSync(join(installed, 'examples', name), join(project, name));
    cpSync('test/deploy/library-types.ts', join(project, 'library-types.ts'));
    for (const [index, source] of snippets.entries()) writeFileSync(join(project, `snippet-${index}.js`), source);
    const compilerOptions = {
      ...{ strict: true, module: 'nodenext', target: 'es2023', lib: ['es2023'], types: ['node'], outDir: 'out' },
      ...{ allowJs: true, checkJs: true, skipDefaultLibCheck: true },
    };
    writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, include: ['*.ts', '*.js'] }));
    const compiling = node(resolve('node_modules/typescript/bin/tsc')).catch(
      ({ stdout, message }) => stdout || message,
    );
    // The built-in lab in virtual time, so that a busy machine changes nothing in its logs.
    await belay('sim', join(installed, 'deploy/labs/two-pes.yaml'), '--script', '--data', 'lab');
    await Promise.all(['lab.belay', 'lab.pcapng'].map((file) => belay('export', 'lab', '--out', file)));
    expect(await compiling).toBe('');
  }, 600_000);

  test("the examples in the library's page, and in that of each release, print what they say", async () => {
    expect(snippets.length).toBeGreaterThan(4);
    for (const [index, source] of snippets.entries()) {
      const promised = Array.from(source.matchAll(/; \/\/ (.*)$/gm), ([, line]) => line);
      expect((await node(`snippet-${index}.js`)).trim().split('\n')).toEqual(promised);
    }
  });

  test('the library answers as the commands do', async () => {
    const source = `import { readFileSync } from 'node:fs';
      import { dissectCapture } from 'belay/codecs';
      import { availability, incidents, why } from 'belay/replay';
      const log = 'lab.belay';
      const messages = [...dissectCapture(readFileSync('lab.pcapng'))];
      console.log(JSON.stringify([incidents(log, { full: true }), why(log, 'be1'), availability(log), messages]));`;
    const [answers, decoded, ...printed] = await Promise.all([
      node('--input-type=module', '--eval', source),
      belay('decode', 'lab.pcapng', '--json'),
      ...[['incidents', '--full'], ['why', 'be1'], ['availability']].map((words) =>
        belay(...words, 'lab.belay', '--json'),
      ),
    ]);
    const expected = [...printed.map((text) => JSON.parse(text)), linesOf(decoded!)];
    expect(JSON.parse(answers!)).toEqual(expected);
    expect(expected.map((each) => Object.keys(each).length)).not.toContain(0);
  });

  test('the log analyser finds the failover in an export', async () => {
    const output = await node('out/log-analyser.js', 'lab.belay');
    expect(output).toMatch(/^\d{2,} steps, of which 0 do not replay$/m);
    expect(output).toContain('Command on pe1: drain, by the script');
    expect(output).toContain('Alarm peer-down: raised 1x');
    expect(output).toContain('Last recorded state of be1 on pe2: active, ports forwarding: 1');
    expect(output).toMatch(/recovered: .*pe1.*\n {2}CID-0042 went from pe1 to pe2 in [\d.]+ to [\d.]+ ms/);
    expect(output).toMatch(/Availability of CID-0042: \d+\.\d+%\n {2}It is active on pe2, because /);
  });

  test.concurrent.for(['opens', 'accepts'])(
    'the test peer %s a session with a gateway, opens mLACP and PW-RED, and leaves',
    async (role, context) => {
      const bed = Bed.for(context);
      const [low, high, far] = [bed.newAddress(), bed.newAddress(), bed.newAddress()];
      const [own, gateway] = role === 'opens' ? [high, low] : [low, high];
      const bundles = [{ name: 'be1', roid: 1, key: 10, ports: ['ac0'] }];
      const pe1 = {
        'router-id': gateway,
        dataplane: 'none',
        peers: { tester: { address: own, bfd: false }, far: { address: far } },
        'redundancy-groups': [
          { id: 100, members: ['tester'], mlacp: { 'node-id': 1, 'system-id': '02:00:00:00:01:00', bundles } },
        ],
        services: [{ name: 'line', redundancy: { group: 100, roid: 2 }, pseudowires: [{ peer: 'far', 'pw-id': 7 }] }],
      };
      const file = bed.write('pe1.yaml', { nodes: { pe1 } });
      bed.start('pe1', [process.execPath, at('packed/bin/belay'), 'run', file, '--data', bed.path('pe1')]);
      const peer = bed.start('peer', [process.execPath, join(project, 'out/iccp-peer.js'), own, gateway, '100']);
      const connection = async () => (await askNode(bed.path('pe1'), { type: 'show', view: 'iccp' })).rows![0] as any;
      const isOpen = async () => Object.values((await connection()).applications).join() === 'OPERATIONAL,OPERATIONAL';
      await until('both applications', isOpen, 90_000);
      expect(await connection()).toMatchObject({ state: 'OPERATIONAL', senderName: 'test-peer' });
      await until(
        'their configuration',
        () => /"mLACP Aggregator Config".*"be1"/.test(peer.output) && /"PW-RED Config".*"line"/.test(peer.output),
      );
      expect(await peer.stop('SIGINT')).toBe(0);
      expect(peer.output).not.toMatch(/"NAK"|"error"/);
      await until('the cause in its log', () => logTextOf(bed.path('pe1')).includes('the test is over'));
    },
  );
});
