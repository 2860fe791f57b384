import { copyFileSync, readFileSync, rmSync } from 'node:fs';
import { once } from 'node:events';
import { connect } from 'node:tls';
import { FollowedStream } from '@belay/console';
import { connectClient, managerOf, type NatsOptions } from '@belay/nats';
import { nkeys } from 'nats';
import { expect, test } from 'vitest';
import { BareFleet, Bed, belay, localLog, Nats, startReplica, until, type Pe } from './harness';
import { certificate } from './harness/credentials';

async function startGateway(bed: Bed, ...flags: string[]): Promise<Pe> {
  return (await new BareFleet(bed, 1, flags).start()).pes[0]!;
}

/** The settings of the stream of logs, once the gateway's log and its revision are both stored. */
async function stored(options: NatsOptions) {
  const bus = await connectClient(options);
  const { streams } = await managerOf(bus);
  const infos = () => Promise.all(['BELAY_LOG', 'BELAY_REVISIONS'].map((name) => streams.info(name)));
  await until('both streams to be written', async () => (await infos()).every(({ state }) => state.messages > 0));
  const [logs] = await infos().finally(() => bus.close());
  return logs!.config;
}

test.concurrent.for([
  ['a limit', 'max_file: 200M,', 100_000_000],
  ['no limit, on a small server', '', 160 * 2 ** 20],
] as const)(
  'an account that demands a size, with %s, and a short duplicate window',
  async ([, limit, bytes], context) => {
    const bed = Bed.for(context);
    const settings = [
      `jetstream { store_dir: "${bed.path('store')}", max_file_store: 500M, limits { duplicate_window: "30s" } }`,
      `accounts { A { jetstream { ${limit} max_bytes_required: true }, users: [{ user: a, password: a }] } }`,
    ];
    const nats = (await new Nats(bed, 1, settings.join('\n')).start()).url.replace('//', '//a:a@');
    await startReplica(bed, nats);
    await startGateway(bed, '--nats', nats, '--stream-max-age', '1h');
    expect(await stored({ nats })).toMatchObject({ max_bytes: bytes, duplicate_window: 30e9, max_age: 3600e9 });
  },
);

test.concurrent.for([
  ['its own JetStream', 'jetstream { store_dir: "STORE", domain: edge }', undefined],
  ["no JetStream, and the hub's domain", 'jetstream: false', 'hub'],
] as const)('a single leaf node with %s', async ([, jetstream, natsDomain], context) => {
  const bed = Bed.for(context);
  const ofHub = (address: string) =>
    `jetstream { store_dir: "${bed.path('hub')}", domain: hub }\nleafnodes { listen: "${address}:7422" }`;
  const hub = await new Nats(bed, 1, ofHub).start();
  const remote = `leafnodes { remotes: [{ url: "nats://${hub.addresses[0]}:7422" }] }`;
  const { url } = await new Nats(
    bed,
    1,
    `server_name: leaf\n${jetstream.replace('STORE', bed.path('edge'))}\n${remote}`,
  ).start();
  const domain = natsDomain ? ['--nats-domain', natsDomain] : [];
  await startReplica(bed, url, ...domain);
  await startGateway(bed, '--nats', url, ...domain);
  expect(await stored({ nats: natsDomain ? hub.url : url })).toMatchObject({ num_replicas: 1 });
  expect(await belay('replay', '--verify', '--nats', url, ...domain)).toMatchObject({ status: 0 });
});

test.concurrent(
  'when NATS returns with an empty store, a quiet gateway ships all again and readers go on',
  async (context) => {
    const bed = Bed.for(context);
    const nats = await new Nats(bed).start();
    const pe = await startGateway(bed, '--nats', nats.url);
    const source = new FollowedStream({ nats: nats.url });
    bed.onClose(() => source.close());
    const followed = () => (source.refresh(), source.archive.logOf(pe.name)?.end?.seq);
    const write = async () => {
      await pe.command('clear', 'ldp', '--counters');
      const { seq } = await pe.status();
      await until('the console to have it', () => followed()! >= seq);
    };
    await write();
    await write();
    await nats.kill();
    rmSync(bed.path(nats.addresses[0]!), { recursive: true });
    await nats.start();
    await stored({ nats: nats.url });
    await write();
    expect(source.trouble()).toBeUndefined();
    await pe.program.stop();
    expect(JSON.parse((await belay('replay', '--json', '--nats', nats.url)).stdout)).toMatchObject([
      { records: localLog(pe).length, gaps: [] },
    ]);
  },
);

test.concurrent(
  'a renewed NATS key and HTTP certificate take effect without a restart, and broken ones do not',
  async (context) => {
    const bed = Bed.for(context);
    const [old, renewed] = [nkeys.createUser(), nkeys.createUser()];
    const users = [old, renewed].map((user) => `{ nkey: ${user.getPublicKey()} }`);
    const nats = await new Nats(
      bed,
      1,
      (address) => `http: "${address}:8222"\nauthorization { users: [${users}] }`,
    ).start();
    const address = bed.newAddress();
    const [first, second] = [certificate(bed, 'first', address), certificate(bed, 'second', address)];
    const http = ['--http', `${address}:9464`, '--http-cert', first.cert, '--http-key', first.key];
    const pe = await startGateway(
      bed,
      '--nats',
      nats.url,
      '--nats-nkey',
      bed.write('seed', `${Buffer.from(old.getSeed())}`),
      ...http,
    );
    const inUse = async () => {
      const { connections } = (await (await fetch(`http://${nats.addresses[0]}:8222/connz?auth=1`)).json()) as any;
      const socket = connect({ host: address, port: 9464, ca: [readFileSync(second.cert), firstCert] });
      await once(socket, 'secureConnect');
      const name = socket.getPeerCertificate().subject.CN;
      socket.destroy();
      return [...connections.map(({ authorized_user }: any) => authorized_user), name];
    };
    const firstCert = readFileSync(first.cert);
    await context.expect.poll(inUse).toEqual([old.getPublicKey(), 'first']);
    bed.write('seed', 'no seed');
    copyFileSync(second.cert, first.cert);
    await until('the warning', () => pe.program.output.includes('keeps its connection'));
    expect(await inUse()).toEqual([old.getPublicKey(), 'first']);
    bed.write('seed', `${Buffer.from(renewed.getSeed())}`);
    copyFileSync(second.key, first.key);
    await context.expect.poll(inUse).toEqual([renewed.getPublicKey(), 'second']);
  },
);
