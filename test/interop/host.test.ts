import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { expectReplay } from './failures';
import { belayOn, Capture, Gateway, members, until } from './harness';
import { testbed } from './harness/hooks';

const WITHOUT_CAPABILITIES = ['setpriv', '--bounding-set=-net_raw,-net_admin,-net_bind_service,-sys_nice'];

function addBundle({ config }: Gateway, ...ports: string[]): void {
  const bundles = [{ name: 'be1', roid: 1, key: 1, ports }];
  config['dataplane'] ??= 'none';
  config['redundancy-groups'][0].mlacp = { 'node-id': 1, 'system-id': '02:00:00:00:00:01', bundles };
}

async function lastWords(pe: Gateway, wrapper?: string[]): Promise<[status: number, line: string]> {
  const { status, stderr } = await belayOn(pe.host, ['run', pe.save(), '--data', pe.data], wrapper);
  return [status, stderr.replace(/^\{.*\n/gm, '').trimEnd()];
}

test.concurrent(
  'a port in use, a foreign address and a missing privilege are each explained in a line',
  async (context) => {
    const [pe1, pe2] = members(testbed(context));
    const rival = new Gateway(pe1.host, pe1.config);
    Object.assign(rival, { data: pe1.host.bed.path('rival') });
    await pe1.start();
    expect(await lastWords(rival)).toEqual([
      1,
      expect.stringMatching(/^Cannot bind UDP 10.0.0.1:646: address already in use.*$/),
    ]);
    expect(await lastWords(pe1)).toEqual([
      1,
      expect.stringMatching(/^Cannot use the data .* another node is running.*$/),
    ]);

    expect(await lastWords(pe2, WITHOUT_CAPABILITIES)).toEqual([
      1,
      expect.stringMatching(/^Cannot .*CAP_NET_BIND_SERVICE\.$/),
    ]);
    pe2.config['dataplane'] = 'none';
    addBundle(pe2, 'eth0');
    expect(await lastWords(pe2, WITHOUT_CAPABILITIES)).toEqual([1, expect.stringMatching(/^Cannot .*CAP_NET_RAW\.$/)]);
    pe2.config['address'] = '10.0.0.9';
    expect(await lastWords(pe2)).toEqual([1, expect.stringMatching(/^Cannot .* address not available.*$/)]);
  },
);

test.concurrent('doctor says what to mend', async (context) => {
  const [pe1] = members(testbed(context), { address: '10.0.0.7' });
  pe1.config['dataplane'] = 'linux';
  addBundle(pe1, 'ac0', 'ac1', 'eth0');
  pe1.host.ip('link add br0 up type bridge stp_state 1', 'link add ac0 master br0 type veth peer name far0');
  const words = ['doctor', pe1.save(), '--nats', 'nats://127.0.0.1:4222'];
  const { status, stdout } = await belayOn(pe1.host, words, WITHOUT_CAPABILITIES);
  expect(status).toBe(1);
  for (const line of [
    'problem privileges: LACP needs CAP_NET_RAW',
    'problem privileges: The linux data plane needs CAP_NET_ADMIN',
    'problem ports: Cannot bind UDP 10.0.0.1:646: permission denied',
    'problem interfaces: br0 runs spanning tree',
    'problem interfaces: ac0 forwards until Belay starts',
    'problem interfaces: There is no interface ac1',
    'problem interfaces: eth0 is in no bridge',
    'problem nats: Cannot connect to NATS at 127.0.0.1:4222',
  ]) {
    expect(stdout).toContain(line);
  }
  expect((await belayOn(pe1.host, words)).stdout).toContain('warning peers: pe2 (10.0.0.7) does not answer');
});

test.concurrent(
  'an MD5 key of 80 bytes, TTL security and BFD authentication work, and no key enters the log',
  async (context) => {
    const bed = testbed(context);
    const [tcpKey, bfdKey] = ['0123456789'.repeat(8), 'twenty-bytes-of-key!'];
    const pes = members(bed, {
      'password-file': bed.write('tcp.key', `${tcpKey}\n`),
      'ttl-security': true,
      bfd: {
        interval: '200ms',
        authentication: { type: 'meticulous-keyed-sha1', 'key-file': bed.write('bfd.key', bfdKey) },
      },
    });
    await Promise.all(pes.map((pe) => pe.start()));
    for (const pe of pes) await Promise.all([pe.row('iccp', { state: 'OPERATIONAL' }), pe.row('bfd', { state: 'Up' })]);
    await expectReplay({ pes });
    const { stdout } = await pes[0].command('events', '--json');
    expect(stdout).toContain('tcp.key');
    for (const key of [tcpKey, bfdKey])
      expect(stdout).not.toMatch(new RegExp(`${key}|${Buffer.from(key).toString('hex')}`));
  },
);

test.concurrent('TTL security refuses a peer whose segments arrive with less', async (context) => {
  const [pe1, pe2] = members(testbed(context));
  pe2.config['peers'].pe1['ttl-security'] = true;
  await Promise.all([pe1.start(), pe2.start()]);
  await until('the reason', async () => JSON.stringify(await pe2.show('ldp')).includes('does not answer on TCP'));
  expect(await pe1.show('ldp')).not.toMatchObject([{ state: 'OPERATIONAL' }]);
});

test.concurrent('a member without BFD is watched by IP reachability', async (context) => {
  const [pe1, pe2] = members(testbed(context), { bfd: false });
  await Promise.all([pe1.start(), pe2.start()]);
  const verdicts = async (): Promise<string> =>
    String((await pe1.command('events', '--json')).stdout.match(/(?<="type":"reachability".*"reachable":)\w+/g));
  await context.expect.poll(verdicts, { interval: 500 }).toBe('true');
  pe2.host.ip('link set eth0 down');
  await context.expect.poll(verdicts, { interval: 500 }).toBe('true,false');
});

test.concurrent(
  'on a full disk the sessions hold, and a command acts but says that it will not last',
  async (context) => {
    const [pe1, pe2] = members(testbed(context));
    mkdirSync(pe1.data);
    execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=1m', 'tmpfs', pe1.data]);
    context.onTestFinished(() => void execFileSync('umount', ['--lazy', pe1.data]));
    await Promise.all([pe1.start(), pe2.start()]);
    const { since } = await pe2.row('bfd', { state: 'Up' });

    expect(() => writeFileSync(`${pe1.data}/filler`, Buffer.alloc(2 << 20))).toThrow('ENOSPC');
    // The log's last page still has some room, so it takes several records to meet the full disk.
    await until('a drain to warn', async () =>
      (await pe1.command('drain')).stderr.includes('may not survive a restart'),
    );
    await pe1.row('alarms', { code: 'log-unwritable' });
    rmSync(`${pe1.data}/filler`);
    await context.expect.poll(() => pe1.alarms()).not.toContain('log-unwritable');
    expect(await pe2.show('bfd')).toMatchObject([{ state: 'Up', since }]);
    await expectReplay({ pes: [pe1, pe2] });
  },
);

test.concurrent('a boot that a full disk lost is a gap, and its drain holds', async (context) => {
  const [pe] = members(testbed(context));
  mkdirSync(pe.data);
  execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=1m', 'tmpfs', pe.data]);
  context.onTestFinished(() => void execFileSync('umount', ['--lazy', pe.data]));
  await pe.start();
  await pe.program.stop();
  expect(() => writeFileSync(`${pe.data}/filler`, Buffer.alloc(2 << 20))).toThrow('ENOSPC');
  await pe.start();
  await pe.command('drain');
  await pe.program.stop('SIGKILL');
  rmSync(`${pe.data}/filler`);
  await pe.start();
  expect(JSON.parse((await pe.command('show', 'status', '--json')).stdout)).toMatchObject({ boot: 3, drained: true });
  expect((await pe.command('events', '--kind', 'gap')).stdout).toContain('the disk had not taken them');
});

/** Sends each of LDP's and BFD's sockets what no router would, from the peer's address. */
const RUBBISH = `
  const rubbish = (seed) => Buffer.concat([Buffer.of(seed % 2 ? 0x20 : 0, 1), Buffer.alloc(seed, seed)]);
  const udp = require('node:dgram').createSocket('udp4').bind(() => {
    udp.setTTL(255);
    for (let seed = 0; seed < 100; seed++) for (const port of [646, 3784]) udp.send(rubbish(seed), port, '10.0.0.1');
    require('node:net').connect(646, '10.0.0.1').on('error', () => {}).on('close', () => udp.close()).resume().end(rubbish(41));
  });`;

test.concurrent(
  'malformed input is counted and ends nothing; SIGHUP reloads, and survives a bad file',
  async (context) => {
    const bed = testbed(context);
    const [pe1, pe2] = members(bed);
    await pe1.start();
    await pe2.host.run([process.execPath, '-e', RUBBISH]);
    await pe2.start();
    await pe1.row('iccp', { state: 'OPERATIONAL' });
    const counted = [await pe1.row('bfd', { state: 'Up' }), await pe1.row('ldp', {})].map(({ counters }) =>
      Object.keys(counters),
    );
    for (const names of counted) expect(names).toContainEqual(expect.stringContaining('malformed'));

    bed.write('pe1.yaml', 'nodes: [');
    pe1.program.signal('SIGHUP');
    await until('the refusal', () => /SIGHUP.*pe1.yaml:1:\d+.*Nothing has changed/.test(pe1.program.output));
    pe1.config['peers'].pe2.shutdown = true;
    pe1.save();
    pe1.program.signal('SIGHUP');
    await pe1.row('bfd', { state: 'AdminDown' });
    await expectReplay({ pes: [pe1] });
  },
);

test.concurrent(
  'BFD with a simple password comes Up on a link-local address whose link comes late',
  async (context) => {
    const bed = testbed(context);
    const pes = members(bed);
    const [pe1, pe2] = pes;
    const authentication = { type: 'simple-password', 'key-id': 7, 'key-file': bed.write('bfd.key', 'open-sesame') };
    pes.forEach(({ config }, index) => {
      const ends = { address: `fe80::${2 - index}%link${index}`, 'local-address': `fe80::${1 + index}` };
      config['peers'][`pe${2 - index}`].bfd = { ...ends, interval: '100ms', authentication };
    });
    await Promise.all(pes.map((pe) => pe.start()));
    expect((await pe1.row('alarms', { code: 'socket-refused' })).message).toContain('there is no interface link0');

    bed.cable(pe1.host, 'link0', pe2.host, 'link1');
    pes.forEach(({ host }, index) => {
      host.sysctl(`net/ipv6/conf/link${index}/disable_ipv6`, 0);
      host.ip(`link set link${index} up`);
    });
    const capture = await new Capture(pe2.host, 'link1').start('udp', { headsOnly: true });
    pes.forEach(({ host }, index) => host.ip(`addr add fe80::${1 + index}/64 dev link${index} nodad`));
    await Promise.all(pes.map((pe) => pe.row('bfd', { path: 'primary', state: 'Up' })));
    expect(await pe1.alarms()).not.toContain('socket-refused');
    await capture.stop();
    const sections = await capture.fields('bfd', 'bfd.auth.type', 'bfd.auth.key', 'bfd.auth.password');
    expect(new Set(sections.map(String))).toEqual(new Set(['1,7,open-sesame']));

    await pe1.program.stop();
    const directory = `${pe1.data}/log`;
    const log = readdirSync(directory)
      .map((name) => readFileSync(`${directory}/${name}`, 'latin1'))
      .join('');
    expect(log).toContain('simple-password');
    expect(log + pe1.program.output).not.toMatch(new RegExp(`sesame|${Buffer.from('sesame').toString('hex')}`));
  },
);
