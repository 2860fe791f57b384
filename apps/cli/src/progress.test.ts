import { merged } from '@belay/forensics';
import { expect, onTestFinished, test, vi } from 'vitest';
import { investigate } from './investigation';

const ERASE = '\r\x1b[K';

/** What reading some logs and printing a line writes to both streams, when each record takes so long. */
async function writtenBy(msPerRecord: number, isTTY: boolean): Promise<string[]> {
  const written: string[] = [];
  const stream = { isTTY, writable: true, write: (text: string) => written.push(text) > 0 };
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  vi.stubGlobal('process', Object.create(process, { stdout: { value: stream }, stderr: { value: stream } }));
  await investigate(['test/fixtures/0.1.0/data/pe1'], {}, async ({ archive, show }) => {
    for (const entries = merged(archive); !entries.next().done;) vi.advanceTimersByTime(msPerRecord);
    await show(['done']);
  }).finally(() => vi.unstubAllGlobals());
  return written;
}

test('long work shows its progress on a terminal, and takes the line away before it prints', async () => {
  const written = await writtenBy(100, true);
  expect(written[0]?.replace(ERASE, '')).toMatch(/^Reading the logs: \d+ MiB, \d\d?%$/);
  expect(written.slice(-2)).toEqual([ERASE, 'done\n']);
});

test.for([
  ['quick work', 0, true],
  ['work into a pipe', 100, false],
] as const)('%s shows none', async ([, msPerRecord, isTTY]) => {
  expect(await writtenBy(msPerRecord, isTTY)).toEqual(['done\n']);
});
