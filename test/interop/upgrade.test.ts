import { cpSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { nkeys } from 'nats';
import { beforeAll, describe, expect, test } from 'vitest';
import { findNatsServer } from '../../tools/nats-server.js';
import { releaseTree } from '../../tools/releases.js';
import { certificate } from '../e2e/harness/credentials';
import { BEFORE_LACP_TIMES_OUT_MS } from './failures';
import {
  belayOn,
  type Gateway,
  measure,
  MplsNetwork,
  OpenVSwitch,
  type Program,
  runbook,
  Shells,
  Station,
  until,
} from './harness';
import { sharedTestbed } from './harness/hooks';

/** The first build of a release installs its dependencies. */
const BUILD_WITHIN_MS = 600_000;
const SERVER = '10.0.0.254';
const SERVICES = ['mlacp', 'pw-red', 'fault-localiser'];
const VLANS = [100, 200];

/**
 *   near100 -+             +- ac0  pe1 -+                          +- far100
 *            +- ce (OVS) --+            +-- pe3  ac0 -- far (OVS) -+
 *   near200 -+             +- ac0  pe2 -+                          +- far200
 *
 * NATS, the services, the console and the operator are on the host `core`.
 */
describe("the changelog's upgrade of a running fleet of 0.1.0, under traffic", () => {
  const bed = sharedTestbed();
  const publicKeys = new Map<string, string>();
  let released: string;
  let network: MplsNetwork;
  let pe1: Gateway, pe2: Gateway, pe3: Gateway;
  let stations: [Station, Station][];
  let nats: Program;
  let served: Program[];
  let fleetFile: Record<string, any>;
  let past: { events: string[]; incidents: any[] };

  const installed = (): string => bed().path('installed/dist/belay.js');

  /** As npm does, this replaces the files of the programs that run. */
  function install(tree: string): void {
    rmSync(bed().path('installed'), { recursive: true, force: true });
    for (const part of ['dist', 'package.json'])
      cpSync(resolve(tree, part), bed().path('installed', part), { recursive: true });
    symlinkSync(resolve(tree, 'node_modules'), bed().path('installed/node_modules'));
  }

  /** A release's own permissions. The users keep their keys. */
  function authorize(tree: string): void {
    const text = readFileSync(resolve(tree, 'deploy/nats/authorization.conf'), 'utf8')
      .replace(/{\s+nkey: <pe1>[^]*?^ {4}}/m, (entry) =>
        network.pes.map(({ name }) => entry.replaceAll('pe1', name)).join('\n'),
      )
      .replace(/nkey: <(\w+)>/g, (_, user: string) => `nkey: ${publicKeys.get(user)}`);
    bed().write('authorization.conf', text);
  }

  const as = (user: string): string[] => [
    ...['--nats', `tls://${SERVER}:4222`, '--nats-ca', bed().path('nats.crt')],
    ...['--nats-nkey', bed().path(`${user}.key`)],
  ];
  const operate = (...words: string[]): Promise<string> =>
    network.core.run([process.execPath, installed(), ...words, ...as('operator')]);
  const json = async (...words: string[]): Promise<any> => JSON.parse(await operate(...words, '--json'));
  const events = (): Promise<string[]> => Promise.all(network.pes.map(({ name }) => operate('events', '--node', name)));

  async function askConsole(route: string): Promise<any> {
    const script = `fetch('http://127.0.0.1:8080/api/console/${route}').then((answer) => answer.text()).then(console.log)`;
    return JSON.parse(await network.core.run([process.execPath, '--eval', script]));
  }

  async function serve(): Promise<void> {
    const start = (name: string, user: string, port: number): Program =>
      network.core.start(name, [process.execPath, installed(), 'serve', name, '--http', `${port}`, ...as(user)]);
    served = SERVICES.map((name, index) => start(name, 'service', 9464 + index));
    served.push(start('console', 'console', 8080));
    for (const program of served) await program.ready(() => program.output.includes('http://127.0.0.1'));
  }

  const activeMember = (): Promise<Gateway> =>
    until('both services to be active through one member, with the other ready', async () => {
      const rows = await pe3.show('pw');
      const active = [pe1, pe2].find(({ name }) =>
        rows.every(({ peer, role }) => role === (peer === name ? 'active' : 'standby')),
      );
      if (active && (await pe1.isReady()) && (await pe2.isReady())) return active;
      throw new Error(JSON.stringify(rows));
    });

  /** Prints and returns the longest gap. In one VLAN the customer sends, and in the other it only answers. */
  async function gapMs(title: string, action: () => Promise<unknown>): Promise<number> {
    const tallies = await measure([stations[0]![0], stations[1]![1]], () => action().then(activeMember));
    const gaps = tallies.map(({ outageMs, lost }) => `${outageMs.toFixed(1)} ms (${lost} lost)`);
    console.log(`${title}: ${gaps.join(' and ')}`);
    return Math.max(...tallies.map(({ outageMs }) => outageMs));
  }

  async function upgrade(pe: Gateway): Promise<void> {
    const file = bed().write(`${pe.name}/belay.yaml`, readFileSync(pe.save(), 'utf8'));
    const shells = new Shells(bed(), {
      // Step 1 has installed it.
      npm: () => undefined,
      // The new unit wants belay-hold.service, which has not run yet.
      systemctl: async () => {
        await pe.program.stop();
        expect(await belayOn(pe.host, ['hold', file, '--data', pe.data])).toMatchObject({ status: 0 });
        await pe.start();
      },
    }).open(pe.name, (command) => pe.host.start('shell', command), { BELAY_DATA: pe.data });
    await shells.follow(runbook('Upgrade from 0.1.0').map((block) => ({ ...block, host: pe.name })));
  }

  function wire(): OpenVSwitch[] {
    network = new MplsNetwork(bed(), 3);
    network.core.ip(`addr add ${SERVER}/24 dev peer`);
    [pe1, pe2, pe3] = network.pes as [Gateway, Gateway, Gateway];
    const sites = ['ce', 'far'].map((name) => new OpenVSwitch(bed().host(name)));
    [pe1, pe2].forEach((pe, index) => {
      network.plug(pe, 'ac0', sites[0]!.host);
      // So slow that a busy machine fakes no failure.
      pe.config['peers'][`pe${2 - index}`].bfd = { interval: '500ms' };
      const bundles = [{ name: 'be1', roid: 1, key: 10, ports: ['ac0'] }];
      const mlacp = { 'node-id': index + 1, 'system-id': '02:00:00:00:01:00', bundles };
      pe.config['redundancy-groups'] = [{ id: 100, members: ['pe1', 'pe2'], mlacp }];
      pe.config['services'] = VLANS.map((vlan) => ({
        name: `vlan${vlan}`,
        follow: 'be1',
        attachment: { bundle: 'be1', vlan },
        pseudowires: [{ peer: 'pe3', 'pw-id': vlan }],
      }));
    });
    sites[1]!.host.ip(`link set ${network.plug(pe3, 'ac0', sites[1]!.host)} up`);
    // The remote PE's file needs no edit, so what was applied to it must outlast the upgrade.
    pe3.config['services'] = VLANS.map((vlan) => ({
      name: `vlan${vlan}`,
      attachment: { port: 'ac0', vlan, tags: 'keep' },
      pseudowires: ['pe1', 'pe2'].map((peer) => ({ peer, 'pw-id': vlan })),
    }));
    stations = VLANS.map(
      (vlan) =>
        ['near', 'far'].map((end, index) => {
          const host = bed().host(`${end}${vlan}`);
          bed().cable(host, 'eth0', sites[index]!.host, host.name);
          sites[index]!.host.ip(`link set ${host.name} up`);
          return new Station(host, `192.0.2.${vlan + index + 1}`);
        }) as [Station, Station],
    );
    return sites;
  }

  async function startNats(): Promise<void> {
    for (const user of ['pe1', 'pe2', 'pe3', 'service', 'console', 'operator']) {
      const key = nkeys.createUser();
      bed().write(`${user}.key`, `${Buffer.from(key.getSeed())}\n`);
      publicKeys.set(user, key.getPublicKey());
    }
    // Given an address, release 0.1.0 looks for the name localhost.
    certificate(bed(), 'nats', SERVER, 'localhost');
    authorize(released);
    cpSync('deploy/nats/server.conf', bed().path('server.conf'));
    nats = network.core.start('nats', ['env', '-C', bed().directory, findNatsServer()!, '-c', 'server.conf']);
    await nats.ready(() => nats.output.includes('Server is ready'));
  }

  beforeAll(async () => {
    install((released = await releaseTree('0.1.0')));
    const [ce, far] = wire() as [OpenVSwitch, OpenVSwitch];
    const accessPorts = (end: string) => VLANS.map((vlan) => `-- add-port br0 ${end}${vlan} tag=${vlan}`).join(' ');
    await Promise.all([ce.start(), far.start(), startNats().then(serve)]);
    await ce.vsctl(accessPorts('near'));
    await far.vsctl(`${accessPorts('far')} -- add-port br0 pe3-ac0`);
    await ce.bond('bond0', ['pe1-ac0', 'pe2-ac0']);
    for (const pe of network.pes) {
      pe.build = installed();
      pe.flags.push(...as(pe.name));
    }
    await Promise.all([
      network.start(),
      ...stations.flatMap(([near, far]) => [near.start([far.address]), far.start([near.address])]),
    ]);
    await stations[0]![0].sendTo(stations[0]![1]);
    await stations[1]![1].sendTo(stations[1]![0]);

    // A past for the fleet: a roll-out, and a failover.
    const active = await activeMember();
    fleetFile = structuredClone(Object.fromEntries(network.pes.map(({ name, config }) => [name, config])));
    for (const { services } of Object.values(fleetFile)) services[0].description = 'Nordbank';
    await operate(
      'apply',
      bed().write('fleet.yaml', JSON.stringify({ version: 1, nodes: fleetFile })),
      '--watch',
      '1s',
    );
    await gapMs('a cut under 0.1.0', async () => {
      ce.host.ip(`link set ${active.name}-ac0 down`);
      await (active === pe1 ? pe2 : pe1).row('mlacp', { role: 'active' });
      ce.host.ip(`link set ${active.name}-ac0 up`);
    });
    past = { events: await events(), incidents: await json('incidents') };
  }, BUILD_WITHIN_MS);

  test('steps 1 and 2: the new build checks the files and holds the ports, and no frame is lost', async () => {
    const gap = await gapMs('steps 1 and 2', async () => {
      install('.');
      for (const pe of [pe1, pe2]) {
        for (const { attachment } of fleetFile[pe.name].services) attachment.tags = 'keep';
        Object.assign(pe.config, fleetFile[pe.name]);
      }
      for (const pe of network.pes) {
        const own = [pe.save(), '--data', pe.data];
        const commands = [
          ['check', pe.save()],
          ['hold', ...own],
          ['doctor', ...own, ...as(pe.name)],
        ];
        for (const words of commands) expect(await belayOn(pe.host, words)).toMatchObject({ status: 0 });
      }
    });
    expect(gap).toBe(0);
  });

  test('step 3: the replicas and the console stop, NATS takes the new permissions, and no frame is lost', async () => {
    const gap = await gapMs('step 3', async () => {
      await Promise.all(served.map((program) => program.stop()));
      authorize('.');
      nats.signal('SIGHUP');
      await nats.ready(() => nats.output.includes('Reloaded server configuration'));
      for (const pe of [pe1, pe2]) await pe.row('alarms', { code: 'service-survival' });
    });
    expect(gap).toBe(0);
  });

  test('step 4: the new services, console and command work with the old gateways, or say that they cannot', async () => {
    expect(await gapMs('step 4', serve)).toBe(0);
    await expect
      .poll(() => askConsole('circuits'))
      .toMatchObject({ counts: { protected: 3 }, freshness: { mode: 'stale' } });
    expect(await belayOn(network.core, ['show', 'circuits', ...as('operator')])).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining('pe1 runs an earlier release, which cannot show circuits.'),
    });
  });

  test.each(['pe1', 'pe2'])('step 5: %s restarts, and the other member carries its customers', async (name) => {
    const pe = name === 'pe1' ? pe1 : pe2;
    await operate('switchover', 'be1', '--to', name, '--node', name);
    await pe.row('mlacp', { role: 'active' });
    expect(await gapMs(`step 5 on ${name}`, () => upgrade(pe))).toBeLessThan(BEFORE_LACP_TIMES_OUT_MS);
    // The switchover has outlasted the restart.
    await pe.row('mlacp', { role: 'active', switchedOver: true });
  });

  test('step 5: the remote PE restarts, and its customers come back', async () => {
    expect(await gapMs('step 5 on pe3', () => upgrade(pe3))).toBeGreaterThan(0);
  });

  test('afterwards the old logs, the stream and the applied file are whole', async () => {
    const [shipped, ...local] = await Promise.all([events(), ...network.pes.map((pe) => pe.command('events'))]);
    for (const [index, before] of past.events.entries()) {
      expect(before).toContain('of build 0.1.0+');
      expect(shipped[index]!.slice(0, before.length)).toBe(before);
      expect(local[index]).toMatchObject({ status: 0, stdout: expect.stringContaining(before) });
      expect(shipped[index]).toContain(`of build ${readFileSync('dist/BUILD', 'utf8')}`);
    }
    expect(await json('show', 'revisions', '--node', 'pe3')).toMatchObject([{ source: 'apply' }]);
    expect(await pe3.row('pw', { service: 'vlan100' })).toMatchObject({ description: 'Nordbank' });
  });

  test('afterwards the account and the console have the circuits, and the cut from before', async () => {
    const circuits = ['be1', 'vlan100', 'vlan200'].map((circuit) => ({ circuit, state: 'protected' }));
    await expect.poll(() => json('show', 'circuits')).toMatchObject(circuits);
    await expect.poll(() => askConsole('circuits')).toMatchObject({ rows: circuits, freshness: { mode: 'live' } });
    await expect.poll(() => json('show', 'alarms')).toEqual([]);
    const causesOf = (incidents: any[]): string[] => incidents.map(({ root }) => root.text);
    const accounted = await until('the account to equal the logs', async () => {
      const [stored, logged] = await Promise.all([json('incidents'), json('incidents', '--from-logs')]);
      expect(causesOf(stored)).toEqual(causesOf(logged));
      return stored;
    });
    expect(causesOf(past.incidents)).toEqual([expect.stringContaining('ac0 has no carrier')]);
    expect(causesOf(accounted)[0]).toBe(causesOf(past.incidents)[0]);
    expect((await askConsole('incidents')).rows.at(-1).cause).toContain('ac0 has no carrier');
    const tallies = await Promise.all(stations.flat().map((station) => station.tally()));
    expect(tallies.map(({ duplicates }) => duplicates)).toEqual([0, 0, 0, 0]);
  });
});
