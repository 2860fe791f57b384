import { readFileSync } from 'node:fs';
import { connectClient, Bus, subjects } from '@belay/nats';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { findNatsServer } from '../../tools/nats-server.js';
import { BELAY } from '../interop/harness/gateway';
import { Bed, belay, Nats, Pair, startReplica, until, type Replica } from './harness';
import { authorization, certificate, operatorMode } from './harness/credentials';

type User = 'pe1' | 'pe2' | 'service' | 'console' | 'operator';

let bed: Bed;
let pair: Pair;
let replica: Replica;
let server: { nats: string; natsCa: string };

const as = (user: User): string[] => ['--nats', server.nats, '--nats-ca', server.natsCa, '--nats-nkey', bed.path(user)];

beforeAll(async () => {
  bed = new Bed();
  const nats = new Nats(bed, 1, 'include security.conf');
  const { cert, key } = certificate(bed, 'nats', nats.addresses[0]!);
  const tls = `tls { cert_file: "${cert}", key_file: "${key}" }`;
  bed.write('security.conf', `${authorization(bed)}\n${tls}\n`);
  server = { nats: (await nats.start()).url.replace('nats:', 'tls:'), natsCa: cert };
  pair = new Pair(bed);
  for (const pe of pair.pes) pe.flags = as(pe.name as User);
  // A gateway that finds no stream tries to make it, and is refused.
  replica = await startReplica(bed, server.nats, ...as('service').slice(2));
  await pair.start();
});
afterAll(() => bed.close());

test('over TLS, with NKeys and the documented permissions, the fleet works', async () => {
  const [, standby] = await pair.settled();
  const moved = await belay('switchover', 'be1', '--to', standby.name, '--node', 'pe1', ...as('operator'));
  expect(moved).toMatchObject({ status: 0 });
  await expect.poll(() => pair.customer.servedBy()).toEqual([standby.name]);
  await until('the command in JetStream', async () =>
    /switchover by .*\(NATS\)/.test((await belay('events', '--node', 'pe1', ...as('console'))).stdout),
  );
  const shown = JSON.parse((await belay('show', 'mlacp', '--json', ...as('console'))).stdout);
  expect(shown.map(({ node }: any) => node)).toEqual(['pe1', 'pe2']);
  for (const { program } of [replica, ...pair.pes]) expect(program.output).not.toMatch(/Permissions Violation/i);
});

test("a gateway's attempt on another node's subjects is refused", async () => {
  const bus = await new Bus({ ...server, natsNkey: bed.path('pe1') }, ['gateway', 'pe1']).connect();
  bed.onClose(() => bus.close());
  const foreign = [
    ...[subjects.event('pe2', 'mlacp', 'bundle'), subjects.alarm('pe2', 'peer-down'), subjects.presence('pe2')],
    ...[subjects.log('pe2', 'x'), subjects.ask('pe2'), subjects.command('pe2'), subjects.revision('pe2')],
  ];
  for (const subject of foreign)
    await expect(bus.request(subject, {}, 5000)).rejects.toMatchObject({ kind: 'refused' });
  const own = bus.request(subjects.event('pe1', 'mlacp', 'bundle'), {}, 5000);
  await expect(own).rejects.toMatchObject({ kind: 'no-responder' });
  const other = await bus.request(subjects.membership('pe2'), { format: 1, request: { type: 'config' } }, 5000);
  expect(JSON.parse(other.toString())).toMatchObject({ ok: false });
  const kept = () =>
    bus.request('$JS.API.STREAM.MSG.GET.BELAY_REVISIONS', { last_by_subj: subjects.revision('pe1') }, 5000);
  await until("pe1's revision", async () => JSON.parse((await kept()).toString()).message);
});

test('the console can only read, even on the subject for questions', async () => {
  const { status, stderr } = await belay('drain', '--node', 'pe1', ...as('console'));
  expect(status).toBe(1);
  expect(stderr).toMatch(/Permissions Violation.*belay.command.pe1/);
  const bus = await connectClient({ ...server, natsNkey: bed.path('console') });
  bed.onClose(() => bus.close());
  const reply = await bus.request(subjects.ask('pe1'), { format: 1, request: { type: 'drain' } }, 5000);
  expect(JSON.parse(reply.toString())).toMatchObject({ ok: false });
  await expect(bus.request(subjects.log('pe1', 'x'), {}, 5000)).rejects.toMatchObject({ kind: 'refused' });
  expect((await pair.pes[0].status()).drained).toBe(false);
});

test('no key, an unknown authority and a file that is no key are each explained', async () => {
  const show = (...flags: string[]) => belay('show', 'ldp', '--node', 'pe1', '--nats', server.nats, ...flags);
  expect(await show('--nats-ca', server.natsCa)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/Authorization/),
  });
  expect(await show()).toMatchObject({ status: 1, stderr: expect.stringMatching(/self.signed/) });
  for (const flag of ['--nats-nkey', '--nats-creds']) {
    expect(await show(flag, server.natsCa)).toMatchObject({ status: 2, stderr: expect.stringContaining(flag) });
  }
});

test('a certificate must name the address that was dialled, for each server that is given or discovered', async () => {
  const show = async (nats: string, ca: string) =>
    (await belay('show', 'ldp', '--node', 'absent', '--nats', nats, '--nats-ca', ca)).stderr;
  const tlsOf = ({ cert, key }: { cert: string; key: string }) => `tls { cert_file: "${cert}", key_file: "${key}" }`;
  const local = certificate(bed, 'local', 'localhost');
  const impostor = await new Nats(bed, 1, tlsOf(local)).start();
  expect(await show(impostor.url.replace('nats:', 'tls:'), local.cert)).toMatch(/does not match/);
  const unasked = bed.start('show', [process.execPath, BELAY, 'show', 'ldp', '--nats', impostor.url], {
    NODE_EXTRA_CA_CERTS: local.cert,
  });
  await until('the refusal', () => /does not match/.test(unasked.output));

  const cluster = new Nats(bed, 2, (address) => tlsOf(certificate(bed, address, address)), { advertise: true });
  await cluster.start();
  const natsCa = bed.write('both.crt', cluster.addresses.map((one) => readFileSync(bed.path(`${one}.crt`))).join(''));
  const [first, second] = cluster.addresses;
  expect(await show(`tls://${impostor.addresses[0]},tls://${second}`, natsCa)).toMatch(/^No node called absent/);
  const bus = await connectClient({ nats: `tls://${first}`, natsCa });
  bed.onClose(() => bus.close());
  await until('the other server', () => bus.nats?.info?.connect_urls?.length === 2);
  await cluster.servers[0]!.destroy();
  await until('a connection to it', () => bus.nats?.getServer() === `${second}:4222`);
});

test('a gateway sends no reply to a subject that only it may publish on', async () => {
  const { nats } = await connectClient({ ...server, natsNkey: bed.path('console') }).then(
    (bus) => (bed.onClose(() => bus.close()), bus),
  );
  const forged = nats!.subscribe('belay.alarm.pe1.forged');
  const question = JSON.stringify({ format: 1, request: { type: 'status' } });
  nats!.publish(subjects.ask('pe1'), question, { reply: 'belay.alarm.pe1.forged' });
  await nats!.request(subjects.ask('pe1'), question, { timeout: 10_000 });
  expect(forged.getReceived()).toBe(0);
});

test("the documented server starts, and refuses a stranger's command", async (context) => {
  const own = Bed.for(context);
  const address = own.newAddress();
  const { cert } = certificate(own, 'nats', address);
  own.write('authorization.conf', authorization(own));
  own.write('server.conf', readFileSync('deploy/nats/server.conf', 'utf8'));
  const script = 'cd "$0" && exec "$1" -c server.conf -a "$2"';
  const nats = own.start('nats', ['sh', '-c', script, own.directory, findNatsServer()!, address]);
  await nats.ready(() => nats.output.includes('Server is ready'));
  const drain = ['drain', '--node', 'absent', '--nats', `tls://${address}`, '--nats-ca', cert];
  expect((await belay(...drain)).stderr).toMatch(/Authorization/);
  expect((await belay(...drain, '--nats-nkey', own.path('operator'))).stderr).toMatch(/^No node called absent/);
});

test('a credentials file, a password and a client certificate each get a command through', async () => {
  const { settings, creds } = operatorMode(bed);
  const [byJwt, byPassword, byCertificate] = [
    settings,
    'authorization { user: noc, password: "p@ss" }',
    'include mutual.conf',
  ].map((extra) => new Nats(bed, 1, extra)) as [Nats, Nats, Nats];
  const { cert, key } = certificate(bed, 'mutual', byCertificate.addresses[0]!);
  bed.write('mutual.conf', `tls { cert_file: "${cert}", key_file: "${key}", ca_file: "${cert}", verify: true }`);
  const ways: [Nats, string[]][] = [
    [byJwt, ['--nats-creds', creds]],
    [byPassword, ['--nats', byPassword.url.replace('//', '//noc:p%40ss@')]],
    [byCertificate, ['--nats-ca', cert, '--nats-cert', cert, '--nats-key', key]],
  ];
  for (const [nats, flags] of ways) {
    const words = ['show', 'ldp', '--node', 'absent', '--nats', (await nats.start()).url];
    expect((await belay(...words)).stderr).toMatch(/^Cannot connect/);
    expect((await belay(...words, ...flags)).stderr).toMatch(/^No node called absent/);
  }
});
