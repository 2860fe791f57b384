import { readFileSync } from 'node:fs';
import type { Locator, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { networkOf } from '../../libs/testbed/sim/src/network.fixture';
import { carrierFile, logsOf, skewed } from '../analysis/console.fixture';
import { Bed, memberConfig } from '../e2e/harness';
import { barriersOf, clippedIn, open, panel, PHONE, shows, urlOf, writeLogs } from './harness/browser';

const HOSTILE = '<img src=x onerror=alert(1)><b id=in>\x1b[2J\u202e';
const AS_TEXT = '<img src=x onerror=alert(1)><b id=in>\\u001b[2J\\u202e';

type Network = ReturnType<typeof networkOf>;

let shared: Bed;
let failover: string;

/** Brings a network up, lets `happen` act on it, and serves its logs. The clock of pe3, if there is one, is 5 s ahead. */
function consoleOf(bed: Bed, network: Network, happen?: (act: Network['act']) => unknown): Promise<string> {
  network.world.startAll(0);
  network.wait(7000);
  happen?.(network.act);
  const logs = writeLogs(bed, logsOf(network.world, skewed('pe3', 5000)));
  return urlOf(bed.startBelay('console', 'console', logs, '--http', '0'));
}

const customer = (page: Page): Locator => page.locator('.customer', { hasText: 'be-ac0' }).locator('.detail');
const search = (page: Page): Locator => page.getByLabel('Find a customer');

async function openIncident(page: Page): Promise<void> {
  await panel(page, 'Incidents').getByText('pe1 was killed').click();
  await shows(page.locator('.lanes'), /pe1pe2pe3/);
}

const rung = (page: Page, name: RegExp): Locator => page.getByRole('option', { name }).first();

beforeAll(async () => {
  const network = networkOf(carrierFile());
  // The name is set after loading, because Belay refuses a hostile name in its own configuration.
  network.world.scenario.nodes[0]!.senderName = HOSTILE;
  failover = await consoleOf((shared = new Bed()), network, (act) => {
    act('kill', 'pe1', {}, 3000)(10_000);
    act('cut', 'pe2/ac0', {}, 20_000);
  });
});
afterAll(() => shared?.close());

test("by keyboard, from a customer's name to its circuit, its outage, and through that on the slider", async (context) => {
  const page = await open(context, failover);
  await shows(panel(page, 'Circuits').locator('tbody tr'), /^UnprotectedCID-0042.*\nProtectedCID-0007/);
  await shows(page.locator('.counts'), '0 Down0 Unknown1 Unprotected1 Protected');
  await page.keyboard.press('/');
  await page.keyboard.type('nordbank ');
  await expect.poll(() => page.url()).toMatch(/#q=nordbank\+$/);
  await shows(panel(page, 'Alarms'), 'pe1: redundancy-lost');
  await page.keyboard.press('ArrowDown');
  await shows(page.locator(':focus'), 'CID-0042');
  await page.keyboard.press('ArrowUp');
  await page.keyboard.press('Enter');
  await shows(panel(page, 'State'), /CID-0042UnprotectedNordbank.*It is up, but nothing can take over/);
  await shows(page.locator('.edge text'), /ac0 active\nPW active\nac0 down\nPW down\neth5 up/);
  await shows(panel(page, 'Alarms'), 'pe1: redundancy-lost');
  await shows(panel(page, 'Month'), /January 2030.*Availability\d\d\.\d{5}%/);
  const outage = panel(page, 'Outages').getByRole('link');
  await shows(outage, /pe1 was killed.*CID-0042 · recovered in \d+ ms/);
  for (let presses = 0; !(await outage.first().evaluate((link) => link.matches(':focus'))); presses++) {
    expect(presses).toBeLessThan(20);
    await page.keyboard.press('Tab');
  }
  while (!(await page.locator(':focus').textContent())?.includes('killed')) await page.keyboard.press('ArrowDown');
  await page.keyboard.press('Enter');
  await shows(page.locator('.lanes'), /pe1pe2pe3/);
  await page.getByRole('slider').press('Home');
  await shows(customer(page), /^through pe1$/);
  await page.getByRole('slider').press('ArrowRight');
  await shows(customer(page), 'no active PE');
  await shows(page.locator('.vertex.silent .name'), 'pe1');
  await page.getByRole('slider').press('End');
  await shows(customer(page), 'through pe2 alone');
  await shows(panel(page, 'Alarms'), 'pe2: peer-down');
  await page.getByRole('listbox').press('Home');
  await shows(panel(page, 'Record'), /ldp-session pe1: OPERATIONAL → NON EXISTENT.*pe1 was killed/);
});

test("a search is in the address, and a circuit leads to its customer's report", async (context) => {
  const page = await open(context, `${failover}/#q=Globex`);
  expect(await search(page).inputValue()).toBe('Globex');
  await shows(panel(page, 'Circuits').getByRole('link'), /^CID-0007$/);
  await panel(page, 'Circuits').getByRole('link').click();
  await page.getByRole('link', { name: 'Report for Globex' }).click();
  await shows(page.locator('h1'), 'Availability for Globex');
  expect(await page.content()).not.toContain('Nordbank');
});

test("a row takes the whole page to its node, and the page's address brings the same view back", async (context) => {
  const page = await open(context, failover);
  await openIncident(page);
  await rung(page, /^pe3: pseudowire pe2.* → active/).click();
  await shows(panel(page, 'State chart').locator('h2'), 'State on pe3');
  await rung(page, /^pe2 to pe3: LDP Notification/).click();
  await shows(panel(page, 'State chart').locator('h2'), 'State on pe2');
  await shows(page.locator('.causes'), 'pe1 was killed');
  await shows(page.locator('.decoded'), /Sent to pe3.*0000 {2}00 01 .*PW Status/s);
  await expect.poll(() => page.url()).toContain('record=pe2');
  const other = await open(context, page.url());
  for (const part of ['.record', '.rung[aria-selected=true]', 'output'])
    await shows(other.locator(part), (await page.locator(part).textContent())!);

  const moment = await page.locator('output').textContent();
  await page.getByRole('link', { name: 'Nodes', exact: true }).click();
  await panel(page, 'Nodes').getByRole('link', { name: /^pe1/ }).click();
  await shows(page.locator('output'), moment!);
  await shows(page.locator('.title'), /^pe1Last knownpe1 was killed/);
  await shows(panel(page, 'Node'), /What pe1 last knew.*active \(last known\).*OPERATIONAL \(last known\)/);
  await page.locator('.subject').getByRole('link', { name: 'CID-0042' }).click();
  await shows(page.locator('h1'), 'CID-0042');
});

test("a request that fails leaves no node's rows under another's name", async (context) => {
  const page = await open(context, `${failover}/#node=pe1`);
  await shows(panel(page, 'Node'), 'Bundles');
  await page.route('**/api/console/node?*', (route) => route.abort());
  await page.getByRole('link', { name: /^pe3/ }).click();
  await shows(panel(page, 'Node'), /^What pe3 knowsNo answer\.$/);
  await page.unroute('**/api/console/node?*');
  await shows(panel(page, 'Node'), 'Pseudowires');
});

test('a Sender Name with markup and terminal escapes stays text', async (context) => {
  const page = await open(context, `${failover}/#node=pe2&at=2030-01-01T00:00:04Z`);
  await shows(page.locator('output'), '2030-01-01 00:00:04.000 UTC');
  await shows(page.locator('td.of-senderName'), AS_TEXT);
  await page.getByRole('link', { name: 'Ladder around this moment' }).click();
  await rung(page, /^pe1 to pe2: .*RG Connect/).click();
  await shows(page.locator('.fields'), AS_TEXT);
  expect(await page.locator('img, #in').count()).toBe(0);
});

test('a link to what the logs lack, or to no time, says so', async (context) => {
  const page = await open(context, failover);
  for (const [link, text] of [
    ['node=pe9', 'There is no log of pe9'],
    ['node=pe1&record=pe1:999999', 'pe1’s log has no record 999999'],
    ['node=pe1&at=teatime', 'at=teatime is not a time'],
    ['node=pe1&at=2030-02-30T00:00Z', 'at=2030-02-30T00:00Z is not a time'],
    ['circuit=CID-9', 'There is no circuit CID-9'],
    ['circuit=CID-0042&month=soon', 'This link has no valid month'],
  ] as const) {
    await page.goto(`${failover}/#${link}`);
    await shows(page.getByRole('alert'), text);
  }
});

test.for([
  ['light', 'at 1280 px', {}],
  ['dark', 'on a phone', PHONE],
] as const)(
  'in the %s theme %s, every page passes axe and cuts no text off',
  async ([colorScheme, , device], context) => {
    const page = await open(context, failover, { ...device, colorScheme });
    const check = async (part: string): Promise<void> => {
      await page.locator(part).first().waitFor();
      await expect.poll(() => page.locator('[aria-busy=true]').count()).toBe(0);
      expect({ part, barriers: await barriersOf(page), clipped: await clippedIn(page) }).toEqual({
        part,
        barriers: [],
        clipped: [],
      });
    };
    await check('tbody tr');
    await openIncident(page);
    await rung(page, /^pe2 to pe3: LDP Notification/).click();
    await check('.decoded');
    await page.goto(`${failover}/#circuit=CID-0042`);
    await check('.traffic');
    await page.goto(`${failover}/#view=nodes`);
    await check('.cards li');
  },
);

test("it follows the system's dark theme, and remembers a choice", async (context) => {
  const page = await open(context, failover, { colorScheme: 'dark' });
  const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
  await expect.poll(background).toBe('rgb(13, 17, 23)');
  await page.getByLabel('Theme').selectOption('Light');
  await expect.poll(background).toBe('rgb(238, 241, 245)');
  await page.reload();
  await expect.poll(background).toBe('rgb(238, 241, 245)');
});

test('on a phone, a tap shows what it opens, the mode stays in view, and the slider is as wide as the screen', async (context) => {
  const page = await open(context, failover, PHONE);
  const isInView = async (part: Locator): Promise<boolean> => {
    const { y = -1 } = (await part.boundingBox()) ?? {};
    return y >= 0 && y < PHONE.viewport!.height - 20;
  };
  await panel(page, 'Incidents').getByText('pe1 was killed').tap();
  await shows(page.locator('.lanes'), /pe1pe2pe3/);
  expect(await isInView(page.locator('.subject'))).toBe(true);
  expect((await page.getByRole('slider').boundingBox())!.width).toBeGreaterThan(320);
  await rung(page, /^pe2: bundle .* → active/).tap();
  await shows(panel(page, 'Record'), 'Caused by');
  expect([await isInView(panel(page, 'Record')), await isInView(page.locator('.mode'))]).toEqual([true, true]);
});

test('of three dark spans, only the one that was cut is drawn as guilty', async (context) => {
  const scenario = parse(readFileSync('deploy/labs/optical-chain.yaml', 'utf8'));
  const page = await open(
    context,
    await consoleOf(Bed.for(context), networkOf(scenario), (act) => act('cut', 'node2/east2')),
  );
  await panel(page, 'Incidents').getByRole('link').first().click();
  await page.getByRole('link', { name: 'Longer window' }).click();
  await rung(page, /lmp-data-link .*→ Down/).click();
  await shows(page.locator('.edge text'), /^.* no light\n.* guilty\n.* no light$/);
  await shows(page.locator('.state.current'), 'Down');
});

test('a large fleet is shown in whole pairs, in the order of their names, and long names keep their ends', async (context) => {
  const nameOf = (number: number | string): string => `oslo-metro-aggregation-router-${number}`;
  const numbers = Array.from({ length: 18 }, (_, index) => 19 - index);
  const nodes = Object.fromEntries(numbers.map((own) => [`pe${own}`, memberConfig(own, own ^ 1)]));
  const file = JSON.parse(JSON.stringify({ version: 1, nodes }).replace(/pe(\d+)/g, (_, number) => nameOf(number)));
  const page = await open(context, `${await consoleOf(Bed.for(context), networkOf(file))}/#view=nodes`);
  const pairs = numbers.filter((own) => own % 2 === 0).reverse();
  await expect
    .poll(() => page.locator('.cards .chips').allTextContents())
    .toEqual(pairs.map((own) => `${nameOf(own)} ${nameOf(own + 1)} `));
  await search(page).fill(nameOf(17));
  await search(page).press('Enter');
  await shows(page.locator('h1'), nameOf(17));
  await shows(page.locator('.vertex.node .name'), /^oslo.*….*router-16\noslo.*….*router-17$/);
  await shows(page.locator('.customer.ok'), 'through');
});
