import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get as getPlain, type IncomingMessage } from 'node:http';
import { get } from 'node:https';
import { askNode, LIVE_VIEWS } from '@belay/control';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { checkerOf } from '../analysis/openapi.fixture';
import { Bed, belay, localLog, localText, metricsOf, Pair, until, type Pe } from './harness';
import { certificate } from './harness/credentials';

const TOKEN = 'a-token-for-this-test-only';
let bed: Bed;
let pair: Pair;
let pe1: Pe;
let pe2: Pe;

const post = (pe: Pe, action: string, body: unknown, token: string | null = TOKEN): Promise<Response> =>
  fetch(`http://${pe.http}/api/v1/${action}`, {
    method: 'POST',
    headers: token === null ? {} : { Authorization: `Bearer ${token}` },
    body: typeof body === 'string' ? body : JSON.stringify(body),
  });
const read = async (path: string): Promise<any> => (await fetch(`http://${pe1.http}${path}`)).json();

beforeAll(async () => {
  bed = new Bed();
  pair = new Pair(bed);
  [pe1, pe2] = pair.pes;
  pe1.flags = ['--http', pe1.http, '--http-token-file', bed.write('tokens', `# The night shift\r\nnoc:${TOKEN}\r\n`)];
  pe2.flags = ['--http', pe2.http];
  await pe1.start();
});
afterAll(() => bed.close());

test('a gateway is healthy at once, and ready once it has synchronized', async () => {
  await until('/healthz', async () => (await read('/healthz')).ok);
  expect((await fetch(`http://${pe1.http}/readyz`)).status).toBe(503);
  expect((await read('/readyz')).unready).not.toEqual([]);
  const alone = await metricsOf(pe1.http);
  expect(alone('belay_objects{view="ldp",state="NON EXISTENT",node="pe1"}')).toBe(1);
  expect(['belay_peer_up', 'belay_build_info', 'belay_revision'].map(alone)).toEqual([0, 1, 1]);
  await pe2.start();
  await pair.settled();
  expect((await metricsOf(pe1.http))('belay_peer_up{peer="pe2",protocol="ldp",session="shared",node="pe1"}')).toBe(1);
  expect((await fetch(`http://${pe1.http}/readyz`)).status).toBe(200);
});

test('the API shows what the command shows', async () => {
  expect(await read('/api/v1/show/mlacp')).toEqual(JSON.parse((await pe1.command('show', 'mlacp', '--json')).stdout));
  expect(await read('/api/v1/status')).toMatchObject({ node: 'pe1', boot: 1 });
  expect(await read('/api/v1/show/nonsense')).toMatchObject({ ok: false, message: expect.stringContaining('mlacp') });
});

test('an action without a valid token is refused, and changes nothing', async () => {
  expect((await post(pe1, 'drain', {}, null)).status).toBe(401);
  expect((await post(pe1, 'drain', {}, 'not-the-token-of-this-test')).status).toBe(401);
  expect((await post(pe2, 'drain', {})).status).toBe(403);
  for (const pe of pair.pes) expect((await pe.status()).drained).toBe(false);
});

test('an action with a token is done, and the log says who asked but not the token', async () => {
  const [, standby] = await pair.settled();
  expect((await post(pe1, 'switchover', { object: 'be1', to: standby.name })).status).toBe(200);
  await expect.poll(() => pair.customer.servedBy()).toEqual([standby.name]);
  await expect.poll(async () => (await metricsOf(standby.http))('belay_bundle_active')).toBe(1);
  const state = `belay_circuit_state{node="${standby.name}",circuit="be1",customer="",state="protected"}`;
  await expect
    .poll(async () => [state, 'belay_circuit_switchovers_total'].map(await metricsOf(standby.http)))
    .toEqual([1, 1]);
  const content = JSON.stringify({ nodes: { pe1: { ...pe1.config, description: 'by HTTP' } } });
  expect((await post(pe1, 'reload', { source: { name: 'new.json', content } })).status).toBe(200);
  const asked = (): unknown[] =>
    localLog(pe1).flatMap((record: any) => (record.input?.by?.startsWith('noc (HTTP') ? record.input.type : []));
  await expect.poll(() => new Set(asked())).toEqual(new Set(['command', 'configure']));
  expect(localText(pe1) + pe1.program.output).not.toContain(TOKEN);
});

test('a bad request is 400, one that the node refuses is 409, and both say why', async () => {
  const answers = [post(pe1, 'drain', '{"undo":'), post(pe1, 'drain', { undone: true }), post(pe1, 'confirm', {})];
  const failure = { ok: false, message: expect.stringMatching(/JSON|undone|No reload/) };
  for (const [index, answer] of (await Promise.all(answers)).entries()) {
    expect(answer.status).toBe([400, 400, 409][index]);
    expect(await answer.json()).toMatchObject(failure);
  }
});

test('what is not understood is refused, and changes nothing', async () => {
  const send = (method: string, path: string, body?: string, headers = {}) =>
    fetch(`http://${pe1.http}/api/v1/${path}`, {
      method,
      body,
      headers: { Authorization: `Bearer ${TOKEN}`, ...headers },
    });
  const cases: [request: Parameters<typeof send>, status: number, cause: RegExp][] = [
    [['POST', 'drain?undo=true'], 400, /query/],
    [['POST', 'reload?dryRun=true'], 400, /query/],
    [['GET', 'show/mlacp?bundle=be1'], 400, /query/],
    [['POST', 'drain', 'undo=true'], 400, /not JSON/],
    [['POST', 'drain', '{"type": "status"}'], 400, /"type"/],
    [['POST', 'drain', '{}', { 'Content-Type': 'application/xml' }], 415, /application\/json/],
    [['POST', 'drain', '{}', { 'Content-Encoding': 'gzip' }], 415, /compressed/],
    [['POST', 'drain', `{}${' '.repeat(70_000)}`], 413, /64 KiB/],
    [['POST', 'reload', `{"a": [${'{},'.repeat(100_000)}1]}`], 400, /values/],
    [['DELETE', 'drain'], 405, /POST/],
    [['GET', 'drain'], 405, /POST/],
    [['POST', 'status'], 405, /GET/],
    [['POST', 'undrain'], 404, /The actions are/],
    [['POST', 'switchover', '{"object": "be1"}'], 400, /"clear": true/],
    [['POST', 'switchover', '{"object": "be1", "to": "pe1", "clear": true}'], 400, /either/],
    [['POST', 'clear', '{"view": "ldp"}'], 400, /"counters": true/],
  ];
  const commands = () => pe1.program.output.match(/"request":/g)?.length;
  const before = commands();
  for (const [request, status, cause] of cases) {
    const answer = await send(...request);
    const outcome = { status: answer.status, ...((await answer.json()) as object) };
    expect(outcome, request.slice(0, 2).join(' ')).toMatchObject({ status, message: expect.stringMatching(cause) });
  }
  expect(await askNode(pe1.data, { type: 'switchover', object: 'be1' })).toMatchObject({ invalid: true });
  expect(commands()).toBe(before);
  const asCurlSendsIt = { 'Content-Type': 'application/x-www-form-urlencoded' };
  expect((await send('POST', 'switchover', '{"object": "be1", "clear": true}', asCurlSendsIt)).status).toBe(200);
});

test('every path of the OpenAPI document is served', async () => {
  const { paths } = await read('/api/v1/openapi.json');
  expect(Object.keys(paths)).toEqual(expect.arrayContaining(['/api/v1/drain', '/api/v1/show/{view}']));
  for (const [path, methods] of Object.entries<any>(paths)) {
    const url = `http://${pe1.http}${path.replace('{view}', 'ldp')}`;
    const answer = methods.get ? await fetch(url) : await post(pe1, path.split('/').at(-1)!, { unknown: 1 });
    expect(answer.status, path).toBe(methods.get ? 200 : 400);
  }
});

test('every answer has just the fields that the OpenAPI document gives it', async () => {
  const services = [{ name: 'far', pseudowires: [{ peer: 'pe2', 'pw-id': 7 }] }];
  const content = JSON.stringify({ nodes: { pe1: { ...pe1.config, services } } });
  expect((await post(pe1, 'reload', { source: { name: 'new.json', content } })).status).toBe(200);
  const faultsOf = checkerOf(await read('/api/v1/openapi.json'));
  const filled: string[] = [];
  for (const name of ['status', 'config', 'counters', ...LIVE_VIEWS.map((view) => `show/${view}`)]) {
    const answer = await read(`/api/v1/${name}`);
    expect(faultsOf(`/api/v1/${name}`, answer)).toEqual([]);
    if (answer.length > 0) filled.push(name);
  }
  expect(filled).toEqual(expect.arrayContaining(['show/ldp', 'show/mlacp', 'show/pw', 'show/revisions']));
});

test('on loopback, it answers to no other name', async () => {
  const request = getPlain(`http://${pe1.http}/api/v1/status`, { headers: { Host: 'example.test' } });
  expect((await once(request, 'response'))[0].resume().statusCode).toBe(421);
});

test('a port alone binds to loopback, and a certificate turns on TLS', async () => {
  const { cert, key } = certificate(bed, 'http', '127.0.0.1');
  await pe2.program.stop();
  pe2.flags = ['--http', '0', '--http-cert', cert, '--http-key', key];
  await pe2.start();
  const url = await until('the address', () => /"url":"(.+?)"/.exec(pe2.program.output)?.[1]);
  expect(url).toMatch(/^https:\/\/127\.0\.0\.1:\d+$/);
  const [response] = (await once(get(`${url}/healthz`, { ca: readFileSync(cert) }), 'response')) as [IncomingMessage];
  expect(response.resume().statusCode).toBe(200);
});

test('a port in use is explained in one line', async () => {
  const { status, stderr } = await belay('serve', 'mlacp', '--nats', bed.newAddress(), '--http', pe1.http);
  expect(status).toBe(1);
  expect(stderr).toBe(`Cannot serve HTTP on ${pe1.http}: address already in use. Give --http another.\n`);
});
