import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import type { MemoryDisk } from '@belay/event-log';
import type { Archive } from '@belay/forensics';
import axe from 'axe-core';
import { chromium, type Browser, type BrowserContextOptions, type Locator, type Page } from 'playwright-core';
import { afterAll, expect, type TestContext, vi } from 'vitest';
import type { Bed } from '../../e2e/harness/bed';
import { type Program, until } from './program';

export const PHONE: BrowserContextOptions = { viewport: { width: 375, height: 720 }, isMobile: true, hasTouch: true };

/** All that have data. They are read off the source, so that a new one is tested too. */
export const ROUTES: string[] = Array.from(
  readFileSync('apps/console/src/answers.controller.ts', 'utf8').matchAll(/@Get\('(\w+)'\)/g),
  ([, route]) => route!,
);

let browser: Promise<Browser> | undefined;
afterAll(async () => (await browser)?.close());

export const urlOf = (program: Program): Promise<string> =>
  until('the address of the console', () => /http:\/\/[\d.]+:\d+/.exec(program.output)?.[0]);

/** Writes logs out as data directories, and returns the one that holds them all. */
export function writeLogs(bed: Bed, { logs }: Archive): string {
  for (const { node, disk } of logs)
    for (const [name, bytes] of (disk as MemoryDisk).files) writeFileSync(bed.path('logs', node, 'log', name), bytes);
  return bed.path('logs');
}

/** A page that fails its test on any error, dialog or request to a server other than its own and `provider`. */
export async function open(
  { onTestFinished }: TestContext,
  url: string,
  { provider, ...options }: BrowserContextOptions & { provider?: string } = {},
): Promise<Page> {
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  browser ??= chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  const page = await (await browser).newPage({ viewport: { width: 1280, height: 800 }, ...options });
  const faults: string[] = [];
  const origins = [new URL(url).origin, provider];
  page.setDefaultTimeout(15_000);
  page.on('pageerror', ({ message }) => faults.push(message));
  page.on('dialog', (dialog) => faults.push(`a dialog: ${dialog.message()}`));
  page.on('console', (line) => /Content Security Policy/.test(line.text()) && faults.push(line.text()));
  page.on('request', (request) => origins.includes(new URL(request.url()).origin) || faults.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

export const panel = (page: Page, name: string): Locator => page.getByRole('region', { name, exact: true });

/** Unlike `expect.poll`, this serves tests that run at once. */
export const shows = (part: Locator, text: string | RegExp, timeout = 15_000): Promise<void> =>
  vi.waitFor(async () => expect((await part.allTextContents()).join('\n')).toMatch(text), { timeout });

/** What axe finds against WCAG 2.1 AA and its own best practices. */
export async function barriersOf(page: Page): Promise<string[]> {
  if (!(await page.evaluate('window.axe !== undefined'))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>("axe.run({ resultTypes: ['violations'] })");
  return violations.map(({ id, nodes }) => `${id}: ${nodes[0]?.html} ${nodes[0]?.failureSummary}`);
}

/** The text that is cut off, or lies beyond the window's side, outside the drawings and the ladder, which scroll. */
export const clippedIn = (page: Page): Promise<string[]> =>
  page.evaluate(`[...document.querySelectorAll('h1, h2, td, p, .item, .chip, header > *')]
    .filter((each) => !each.matches('.unseen') && each.checkVisibility())
    .filter((each) => each.scrollWidth > each.clientWidth + 1 && each.clientWidth > 0 && !each.matches('input, select') ||
      each.getBoundingClientRect().right > (each.closest('section') ?? document.body).getBoundingClientRect().right + 1)
    .map((each) => each.textContent)`);
