import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { loadScenario } from '@belay/lab';
import { runScript } from '@belay/sim';
import { chromium, type Browser, type BrowserContextOptions, type Locator, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, test, type TestContext } from 'vitest';
import { parse } from 'yaml';
import { Bed, belay, memberConfig, Nats, Pair, startReplica, until, type Program } from '../e2e/harness';
import { authorization } from '../e2e/harness/credentials';

const HOSTILE = '<img src=x onerror=alert(1)><b id=in>\x1b[2J\u202e';
const AS_TEXT = '<img src=x onerror=alert(1)><b id=in>\\u001b[2J\\u202e';

let browser: Browser;
let shared: Bed;
let failover: string;

const urlOf = (program: Program): Promise<string> =>
  until('the address of the console', () => /http:\/\/[\d.]+:\d+/.exec(program.output)?.[0]);

/** Simulates a lab's script, and serves its logs. */
function replayOf(bed: Bed, file: object, senderName?: string): Promise<string> {
  const scenario = loadScenario({ name: 'lab.yaml', content: JSON.stringify(file) });
  // The name is set after loading, because Belay refuses a hostile name in its own configuration.
  if (senderName) scenario.nodes[0]!.senderName = senderName;
  const { world, violation } = runScript(scenario, scenario.script, { seed: 1, build: 'test' });
  expect(violation).toBeUndefined();
  for (const [node, { disk }] of world.nodes) {
    for (const [name, bytes] of disk.files) writeFileSync(bed.path('logs', node, 'log', name), bytes);
  }
  return urlOf(bed.startBelay('console', 'replay', bed.path('logs'), '--http', '0'));
}

/** A page that fails its test on any error, dialog or request to another server. */
async function open({ onTestFinished }: TestContext, url: string, options?: BrowserContextOptions): Promise<Page> {
  const page = await browser.newPage({ viewport: { width: 1500, height: 920 }, ...options });
  const faults: string[] = [];
  page.on('pageerror', ({ message }) => faults.push(message));
  page.on('dialog', (dialog) => faults.push(`a dialog: ${dialog.message()}`));
  page.on('console', (line) => /Content Security Policy/.test(line.text()) && faults.push(line.text()));
  page.on('request', (request) => request.url().startsWith(new URL(url).origin) || faults.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

const panel = (page: Page, name: string): Locator => page.getByRole('region', { name, exact: true });
const shows = (part: Locator, text: string | RegExp) =>
  expect.poll(async () => (await part.allTextContents()).join('\n')).toMatch(text);
const customer = (page: Page): Locator => page.locator('.customer .detail');

beforeAll(async () => {
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  const scenario = parse(readFileSync('deploy/labs/vpws.yaml', 'utf8'), { merge: true });

  scenario.script = [{ at: '1s', kill: 'pe1', for: '3s' }];
  failover = await replayOf((shared = new Bed()), scenario, HOSTILE);
});
afterAll(() => Promise.all([browser?.close(), shared?.close()]));

test('by keyboard, the slider takes the topology and a state chart through an incident', async (context) => {
  const page = await open(context, failover);
  await page.keyboard.press('/');
  await page.keyboard.type('killed');
  expect(await page.getByLabel('Find a node').inputValue()).toBe('killed');
  await shows(panel(page, 'Incidents').getByRole('link'), /^.*pe1 was killed.*be1.*recovered in \d+ ms$/);
  for (const key of ['Tab', 'Tab', 'Enter']) await page.keyboard.press(key);
  await shows(page.locator('.lanes'), /pe1pe2pe3/);
  await page.getByRole('slider').press('Home');
  await shows(customer(page), 'through pe1');
  await shows(page.locator('.state.current'), 'Up');
  await page.getByRole('slider').press('ArrowRight');
  await shows(customer(page), 'no active PE');
  await shows(page.locator('.vertex.silent .name'), 'pe1');
  await page.getByRole('slider').press('End');
  await shows(customer(page), 'through pe2');
  await shows(page.locator('.state.current'), 'Down');
  await page.getByLabel('Find a node').clear();
  await shows(panel(page, 'Alarms'), 'pe2: peer-down');
  await page.getByRole('listbox').press('Home');
  await shows(panel(page, 'Record'), /ldp-session pe1: OPERATIONAL → NON EXISTENT.*pe1 was killed/);
});

test("a message shows its cause and its bytes, and the page's address brings the same view back", async (context) => {
  const page = await open(context, failover);
  await panel(page, 'Incidents').getByText('pe1 was killed').click();
  await page
    .getByRole('option', { name: /^pe2 to pe3: LDP Notification/ })
    .first()
    .click();
  await shows(page.locator('.causes'), 'pe1 was killed');
  await shows(page.locator('.decoded'), /Sent to pe3.*0000 {2}00 01 .*PW Status/s);
  await expect.poll(() => page.url()).toContain('record=pe2');
  const other = await open(context, page.url());
  for (const part of ['.record', '.rung[aria-selected=true]', 'output']) {
    await shows(other.locator(part), (await page.locator(part).textContent())!);
  }
});

test('a Sender Name with markup and terminal escapes stays text', async (context) => {
  const page = await open(context, `${failover}/#node=pe2`);
  await shows(page.locator('td.senderName'), AS_TEXT);
  await page.getByRole('link', { name: 'Ladder around this moment' }).click();
  await page
    .getByRole('option', { name: /^pe1 to pe2: .*RG Connect/ })
    .first()
    .click();
  await shows(page.locator('.fields'), AS_TEXT);
  expect(await page.locator('img, #in').count()).toBe(0);
});

test("it follows the system's dark theme, and remembers a choice", async (context) => {
  const page = await open(context, failover, { colorScheme: 'dark' });
  const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
  await expect.poll(background).toBe('rgb(13, 17, 23)');
  await page.getByLabel('Theme').selectOption('Light');
  await expect.poll(background).toBe('rgb(238, 241, 245)');
  await page.reload();
  await expect.poll(background).toBe('rgb(238, 241, 245)');
});

test('a link to what the logs lack says so', async (context) => {
  const page = await open(context, `${failover}/#node=pe9&record=pe1:999999`);
  await shows(page.getByRole('alert'), /There is no log of pe9.*pe1’s log has no record 999999/s);
});

test('of three dark spans, only the one that was cut is drawn as guilty', async (context) => {
  const scenario = parse(readFileSync('deploy/labs/optical-chain.yaml', 'utf8'));
  scenario.script = [{ at: '1s', cut: 'node2/east2' }];
  const page = await open(context, await replayOf(Bed.for(context), scenario));
  await panel(page, 'Incidents').getByRole('link').first().click();
  await page.getByRole('link', { name: 'Longer window' }).click();
  await page
    .getByRole('option', { name: /lmp-data-link .*Down$/ })
    .first()
    .click();
  await shows(page.locator('.edge text'), /^.* no light\n.* guilty\n.* no light$/);
  await shows(page.locator('.state.current'), 'Down');
});

test('of a large fleet it draws the nodes near the one that is chosen', async (context) => {
  const numbers = Array.from({ length: 18 }, (_, index) => index + 2);
  const nodes = Object.fromEntries(numbers.map((own) => [`pe${own}`, memberConfig(own, own ^ 1)]));
  const pairs = numbers.filter((own) => own % 2 === 0);
  const customers = Object.fromEntries(
    pairs.map((own) => [`ce${own}`, { links: [`pe${own}/ac0`, `pe${own + 1}/ac0`] }]),
  );
  const page = await open(context, await replayOf(Bed.for(context), { version: 1, nodes, customers }));
  await shows(page.locator('.note'), '2 of 18 nodes are drawn');
  await page.getByLabel('Find a node').fill('pe17');
  await panel(page, 'Nodes').getByRole('link').click();
  await shows(page.locator('.vertex.node .name'), /^pe16\npe17$/);
});

test("a lab's console follows a switchover as it happens", async (context) => {
  const bed = Bed.for(context);
  const nodes = { pe1: memberConfig(1, 2), pe2: memberConfig(2, 1) };
  const file = bed.write('lab.yaml', { version: 1, nodes, customers: { acme: { links: ['pe1/ac0', 'pe2/ac0'] } } });
  const lab = bed.startBelay('lab', 'lab', file, '--data', bed.path('logs'), '--http', '0');
  const page = await open(context, await urlOf(lab));
  await until('the lab', () => lab.output.includes('the lab is up'));
  await shows(customer(page), /through pe\d/);
  const to = (await customer(page).textContent()) === 'through pe1' ? 'pe2' : 'pe1';
  expect(await belay('switchover', 'be1', '--to', to, '--data', bed.path('logs', to))).toMatchObject({ status: 0 });
  await shows(customer(page), `through ${to}`);
  await shows(panel(page, 'Incidents'), `switched be1 over to ${to}`);
  await shows(page.locator('.mode'), 'Live');
});

test("with the documented read-only permissions, a fleet's console shows a PE's death, and when it is cut off", async (context) => {
  const bed = Bed.for(context);
  const nats = await new Nats(bed, 1, authorization(bed)).start();
  const { url } = nats;
  const as = (user: string): string[] => ['--nats', url, '--nats-nkey', bed.path(user)];
  const pair = new Pair(bed);
  for (const pe of pair.pes) pe.flags = as(pe.name);
  const server = bed.startBelay('console', 'serve', 'console', ...as('console'), '--http', '0');
  await Promise.all([startReplica(bed, url, ...as('service').slice(2)), pair.start()]);
  const page = await open(context, await urlOf(server));
  const [active, standby] = await pair.settled();
  await shows(customer(page), `through ${active.name}`);
  await pair.failOver([active, standby]);
  await shows(customer(page), `through ${standby.name}`);
  await shows(page.locator('.vertex.silent .name'), active.name);
  await shows(panel(page, 'Incidents'), `${active.name} was killed`);
  expect(server.output).not.toMatch(/Permissions Violation/i);
  await nats.kill();
  await shows(page.getByRole('alert'), /NATS at .* cannot be reached/);
  await shows(page.locator('.mode'), 'Stale');
  await server.destroy();
  await shows(page.getByRole('alert'), 'does not answer');
});
