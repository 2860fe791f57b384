import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import Provider from 'oidc-provider';
import type { Page } from 'playwright-core';
import { afterAll, beforeAll, expect, test, type TestContext } from 'vitest';
import { Bed } from '../e2e/harness/bed';
import { open, panel, ROUTES, shows, urlOf } from './harness/browser';
import { belay } from './harness/gateway';

const LOGS = 'test/fixtures/0.1.0/incident.belay';
const SECRET = 'the-secret-of-the-client';
const TOKEN = 'the-token-of-a-script';

let bed: Bed;
let [issuer, url] = ['', ''];

/** A user's name is her email address, which is verified unless it says otherwise. The provider's own pages would load a font. */
async function startProvider(address: string): Promise<void> {
  const provider = new Provider(issuer, {
    clients: [{ client_id: 'belay', client_secret: SECRET, redirect_uris: [`${url}/api/console/signed-in`] }],
    claims: { email: ['email', 'email_verified'], profile: ['name'] },
    cookies: { keys: ['a key for its cookies'] },
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
    features: { devInteractions: { enabled: false } },
    findAccount: (_, accountId) => ({
      accountId,
      claims: () => ({ sub: accountId, email: accountId, email_verified: !accountId.startsWith('unverified') }),
    }),
  });
  const answer = provider.callback();
  const server = createServer(async (request, response) => {
    if (!request.url?.startsWith('/interaction/')) return answer(request, response);
    if (request.method === 'GET')
      return response.setHeader('Content-Type', 'text/html').end('<form method="post"><input name="name"></form>');
    const accountId = new URLSearchParams(await text(request)).get('name')!;
    const grant = new provider.Grant({ accountId, clientId: 'belay' });
    grant.addOIDCScope('openid email profile');
    await provider.interactionFinished(request, response, {
      login: { accountId },
      consent: { grantId: await grant.save() },
    });
  });
  await once(server.listen(9000, address), 'listening');
  bed.onClose(() => void server.close().closeAllConnections());
}

beforeAll(async () => {
  bed = new Bed();
  const [own, theirs] = [bed.newAddress(), bed.newAddress()];
  [url, issuer] = [`http://${own}:8080`, `http://${theirs}:9000`];
  const client = [
    '--oidc-issuer',
    issuer,
    '--oidc-client-id',
    'belay',
    '--oidc-secret-file',
    bed.write('secret', SECRET),
  ];
  const tokens = ['--http-token-file', bed.write('tokens', `script:${TOKEN}`)];
  await startProvider(theirs);
  await urlOf(
    bed.startBelay(
      'console',
      'console',
      LOGS,
      '--http',
      `${own}:8080`,
      ...client,
      '--oidc-allow',
      '@noc.example',
      ...tokens,
    ),
  );
});
afterAll(() => bed?.close());

async function signIn(context: TestContext, name: string, link = ''): Promise<Page> {
  const page = await open(context, `${url}/${link}`, { provider: issuer });
  await page.locator('[name=name]').fill(name);
  await page.keyboard.press('Enter');
  return page;
}

const statusesFor = (headers: Record<string, string>): Promise<number[]> =>
  Promise.all(ROUTES.map(async (route) => (await fetch(`${url}/api/console/${route}`, { headers })).status));

test('without a session or a token, no route gives data, also on loopback', async () => {
  expect(ROUTES).toEqual(expect.arrayContaining(['circuits', 'report', 'record']));
  for (const headers of [{}, { cookie: 'belay-session=made-up' }, { authorization: 'Bearer made-up' }] as Record<
    string,
    string
  >[])
    expect(new Set(await statusesFor(headers))).toEqual(new Set([401]));
  expect(await statusesFor({ authorization: `Bearer ${TOKEN}` })).not.toContain(401);
  expect([(await fetch(url)).status, (await fetch(`${url}/healthz`)).status]).toEqual([401, 200]);
  expect(await (await fetch(`${url}/metrics`)).text()).not.toMatch(/acme|pe1/);
});

test('a link leads through the provider to its view, and signing out ends the session', async (context) => {
  const page = await signIn(context, 'ada@noc.example', '#q=voice');
  await shows(panel(page, 'Circuits').getByRole('link'), /^acme-voice$/);
  const [session] = await page.context().cookies(url);
  expect(session).toMatchObject({ name: 'belay-session', httpOnly: true, sameSite: 'Lax' });
  const cookie = `${session!.name}=${session!.value}`;
  expect(await statusesFor({ cookie })).not.toContain(401);
  await page.getByRole('link', { name: 'Sign out' }).click();
  await shows(page.locator('main'), 'You are signed out');
  expect(new Set(await statusesFor({ cookie }))).toEqual(new Set([401]));
});

test.for(['eve@elsewhere.example', 'unverified@noc.example'])(
  '%s is known to the provider, and refused',
  async (name, context) => {
    const page = await signIn(context, name);
    await shows(page.locator('main.notice'), `${name} is not among those who may see this console`);
    expect(await page.context().cookies(url)).toEqual([]);
  },
);

test('an answer of the provider that this browser did not ask for opens no session', async () => {
  const begun = await fetch(`${url}/api/console/sign-in`, { redirect: 'manual' });
  for (const cookie of ['', begun.headers.getSetCookie()[0]!.split(';')[0]!]) {
    const reply = await fetch(`${url}/api/console/signed-in?code=x&state=another&iss=${issuer}`, {
      headers: { cookie },
    });
    expect({ status: reply.status, cookies: reply.headers.getSetCookie().join() }).toEqual({
      status: 403,
      cookies: expect.not.stringContaining('belay-session'),
    });
  }
});

test.for([
  [[], 'A sign-in needs --oidc-issuer, --oidc-client-id and --oidc-allow'],
  [['--oidc-allow', 'noc.example'], '--oidc-allow takes NAME@DOMAIN'],
  [['--oidc-allow', 'anyone', '--url', 'http://console.example'], '--url takes an https URL'],
] as const)('a sign-in with %j is refused', async ([words, message]) => {
  const outcome = await belay(
    'console',
    LOGS,
    '--http',
    '0',
    '--oidc-issuer',
    issuer,
    '--oidc-client-id',
    'belay',
    ...words,
  );
  expect(outcome).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
