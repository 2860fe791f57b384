import { rmSync } from 'node:fs';
import type { Locator, Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { Bed, belay, memberConfig, Nats, Pair, startService, until } from '../e2e/harness';
import { authorization } from '../e2e/harness/credentials';
import { open, panel, shows, urlOf } from './harness/browser';

const mode = (page: Page): Locator => page.locator('.mode');
const trouble = (page: Page): Locator => page.locator('.top').getByRole('alert');
const circuits = (page: Page): Locator => panel(page, 'Circuits').locator('tbody tr');

test.concurrent(
  "a lab's console follows a switchover, and a console that hangs is not called live",
  async (context) => {
    const bed = Bed.for(context);
    const nodes = { pe1: memberConfig(1, 2), pe2: memberConfig(2, 1) };
    const file = bed.write('lab.yaml', { version: 1, nodes, customers: { acme: { links: ['pe1/ac0', 'pe2/ac0'] } } });
    const lab = bed.startBelay('lab', 'lab', file, '--data', bed.path('logs'), '--http', '0');
    await until('the lab', () => lab.output.includes('the lab is up'));
    const page = await open(context, `${await urlOf(lab)}/#circuit=be1`);
    await shows(panel(page, 'State'), /Protected.*be1 forwards on pe\d/);
    const to = (await panel(page, 'State').textContent())!.includes('forwards on pe1') ? 'pe2' : 'pe1';
    expect(await belay('switchover', 'be1', '--to', to, '--data', bed.path('logs', to))).toMatchObject({ status: 0 });
    await shows(panel(page, 'State'), `be1 forwards on ${to}`);
    await shows(page.locator('.edge.active title'), new RegExp(`^${to}: `));
    await shows(panel(page, 'Changes'), `switched be1 over to ${to}`);
    const added = bed.write('circuits.yaml', { circuits: { 'CID-9': { ends: [{ ports: ['pe1/ac9', 'pe2/ac9'] }] } } });
    expect(await belay('circuit', 'apply', added, '--data', bed.path('logs'))).toMatchObject({ status: 0 });
    await page.goto(`${await urlOf(lab)}/#circuit=CID-9`);
    await shows(panel(page, 'Changes'), 'add circuit CID-9 (revision 2 of pe1, 2 of pe2)');

    const server = bed.startBelay('console', 'console', bed.path('logs'), '--http', '0');
    await page.goto('about:blank');
    const other = await open(context, await urlOf(server));
    const green = () =>
      other
        .locator('.badge.protected')
        .first()
        .evaluate((badge) => getComputedStyle(badge).color);
    await shows(mode(other), 'Live');
    const live = await green();
    server.signal('SIGSTOP');
    await shows(mode(other), 'Stale');
    await shows(trouble(other), 'does not answer');
    expect(await green()).not.toBe(live);
    server.signal('SIGCONT');
    await shows(mode(other), 'Live');
  },
);

test.concurrent(
  "with the documented permissions, a fleet's console reads the account, and says when it cannot",
  async (context) => {
    const bed = Bed.for(context);
    const nats = await new Nats(bed, 1, authorization(bed)).start();
    const as = (user: string): string[] => ['--nats', nats.url, '--nats-nkey', bed.path(user)];
    const pair = new Pair(bed);
    for (const pe of pair.pes) pe.flags = as(pe.name);
    const server = bed.startBelay('console', 'serve', 'console', ...as('console'), '--http', '0');
    const startServices = () =>
      Promise.all(
        ['mlacp', 'pw-red', 'fault-localiser'].map((name) =>
          startService(bed, name, nats.url, ...as('service').slice(2)),
        ),
      );
    const [services] = await Promise.all([startServices(), pair.start()]);
    const url = await urlOf(server);
    const page = await open(context, url);
    const [active, standby] = await pair.settled();
    await shows(mode(page), 'Live');
    await shows(circuits(page), `Protectedbe1pe1, pe2be1 forwards on ${active.name}`);

    await pair.failOver([active, standby]);
    await shows(circuits(page), `Unprotectedbe1pe1, pe2be1 forwards on ${standby.name} alone`);
    await shows(panel(page, 'Nodes that do not run'), `${active.name} dead`);
    await shows(panel(page, 'Alarms'), `${standby.name}: peer-down`);
    await panel(page, 'Incidents').getByText(`${active.name} was killed`).click();
    await page.getByRole('option', { name: /bundle be1: standby → active/ }).click();
    await shows(page.locator('.causes'), `${active.name} was killed`);
    await shows(page.locator('.customer .detail'), `through ${standby.name} alone`);
    await page.goto(`${url}/#circuit=be1`);
    await shows(panel(page, 'Evidence'), `${active.name}bundle be1active (last known)`);
    await shows(panel(page, 'Outages'), /was killed.*recovered in/);
    await page.goto(`${url}/#`);
    expect(server.output).not.toMatch(/Permissions Violation/i);

    await Promise.all(services.map(({ program }) => program.destroy()));
    await shows(trouble(page), 'No replica of mlacp, pw-red, fault-localiser answers');
    await shows(mode(page), 'Stale');
    await nats.kill();
    await shows(trouble(page), /NATS at .* cannot be reached/);
    rmSync(bed.path(nats.addresses[0]!), { recursive: true });
    await nats.start();
    await shows(trouble(page), 'JetStream has lost its store');
    await startServices();
    await shows(mode(page), 'Live', 30_000);
    await shows(page.locator('main > .note'), 'JetStream was found empty');
    await shows(panel(page, 'Nodes that do not run'), `${active.name} dead`);

    await standby.kill();
    await shows(circuits(page), 'Unknownbe1');
    await shows(panel(page, 'Nodes that do not run'), `${standby.name} silent`);
  },
);
