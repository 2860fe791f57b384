import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { connectClient, subjects } from '@belay/nats';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { Bed, belay, Nats, Pair, until, type Pe } from './harness';

const TOKEN = 'a-token-for-this-test-only';
let bed: Bed;
let nats: Nats;
let pe1: Pe;
const sockets: Socket[] = [];

async function open(count: number, to: { path: string } | { host: string; port: number }): Promise<Socket[]> {
  const opened: Socket[] = [];
  while (opened.length < count) {
    const socket = connect(to).on('error', () => undefined);
    await once(socket, 'connect');
    opened.push(socket);
  }
  sockets.push(...opened);
  return opened;
}
const openHttp = (count: number) => open(count, { host: pe1.address, port: 9464 });
const openControl = (count: number) => open(count, { path: join(pe1.data, 'control.sock') });
const health = async (): Promise<number> => (await fetch(`http://${pe1.http}/healthz`)).status;

beforeAll(async () => {
  bed = new Bed();
  nats = await new Nats(bed).start();
  const pair = new Pair(bed);
  [pe1] = pair.pes;
  pe1.flags = ['--http', pe1.http, '--http-token-file', bed.write('tokens', `noc:${TOKEN}`), '--nats', nats.url];
  await pair.start();
  await until('/healthz', health);
});
afterEach(async () => {
  for (const socket of sockets.splice(0)) socket.destroy();
  expect(await pe1.show('bfd')).toMatchObject([{ state: 'Up', lastFailure: null }]);
});
afterAll(() => bed.close());

test('a few pipelined requests are answered, and thousands end their connection', async () => {
  const requests = (count: number): string => `GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n`.repeat(count);
  const [modest, ...greedy] = await openHttp(6);
  for (const socket of greedy) socket.resume().write(requests(1400));
  modest!.write(`${requests(9)}GET /healthz HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n`);
  expect(await health()).toBe(200);
  expect((await text(modest!)).match(/HTTP\/1.1 200/g)).toHaveLength(10);
  await until('the connections to end', () => greedy.every(({ destroyed }) => destroyed));
  expect(Math.max(...greedy.map(({ bytesRead }) => bytesRead))).toBeLessThan(1 << 20);
});

test('idle connections lock out neither a probe nor an operator', async () => {
  await Promise.all([openHttp(300), openControl(80)]);
  const [probe] = await openHttp(1);
  probe!.write('GET /healthz HTTP/1.0\r\n\r\n');
  expect(await text(probe!)).toMatch(/^HTTP\/1.1 200/);
  expect(await pe1.command('show', 'mlacp')).toMatchObject({ status: 0 });
});

test('of many large bodies, one is read at a time, and a large configuration is taken', async () => {
  const head = `POST /api/v1/reload HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer ${TOKEN}\r\n`;
  const answers: string[] = [];
  const senders = await openHttp(16);
  for (const socket of senders) {
    socket.once('data', (data) => answers.push(String(data).slice(9, 12)));
    socket.write(`${head}Content-Length: 30000000\r\n\r\n{`);
  }
  await expect.poll(() => answers).toEqual(Array(15).fill('429'));
  for (const socket of senders) socket.destroy();
  const content = `${JSON.stringify({ nodes: { pe1: pe1.config } })}\n# ${'x'.repeat(4 << 20)}`;
  const body = JSON.stringify({ dryRun: true, source: { name: 'large.yaml', content } });
  const headers = { Authorization: `Bearer ${TOKEN}` };
  await until(
    'the reload',
    async () => (await fetch(`http://${pe1.http}/api/v1/reload`, { method: 'POST', headers, body })).ok,
  );
});

test('the control socket refuses what is too large, too intricate or not understood, and says which', async () => {
  const request = { type: 'drain' };
  const cases: [line: string, cause: RegExp][] = [
    [`${'['.repeat(1 << 20)}\n`, /at most 20000 values/],
    [' '.repeat(33 << 20), /at most 32 MiB/],
    [`${JSON.stringify({ format: 1, request, undo: true })}\n`, /undo/],
  ];
  for (const [line, cause] of cases) {
    const [socket] = await openControl(1);
    socket!.write(line);
    expect(String(await once(socket!, 'data'))).toMatch(cause);
  }
  expect((await pe1.status()).drained).toBe(false);
});

test('most of a flood through NATS never reaches the gateway, which then answers as before', async () => {
  const show = async () => (await belay('show', 'mlacp', '--node', 'pe1', '--nats', nats.url)).status === 0;
  await until('the gateway on NATS', show);
  const bus = await connectClient({ nats: nats.url });
  bed.onClose(() => bus.close());
  let answered = 0;
  const replies = bus.nats!.subscribe('_INBOX.flood', {
    callback: (_, { data }) => void (data.length > 0 && answered++),
  });
  const question = JSON.stringify({ format: 1, request: { type: 'counters' } });
  for (let sent = 0; sent < 50_000; sent++) bus.nats!.publish(subjects.ask('pe1'), question, { reply: '_INBOX.flood' });
  await until('an answer or a refusal for each', () => replies.getReceived() > 49_000);
  expect(answered).toBeLessThan(25_000);
  await until('the gateway to answer', show);
});
