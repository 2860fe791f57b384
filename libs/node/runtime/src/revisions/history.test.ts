import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadNode } from '@belay/config';
import { expect, onTestFinished, test } from 'vitest';
import { History } from './history';

test('old revisions go once they take too much room, and what is left reads back the same', async () => {
  const directory = mkdtempSync(join(tmpdir(), 'belay-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const { node } = loadNode({ name: 'a', content: 'nodes: { pe1: { router-id: 10.0.0.1 } }' });
  const history = new History(directory, { stored: { config: node, prepared: [], waiting: [] }, made: [] });
  for (let number = 1; number <= 8; number++) {
    const revision = { number, time: 0, by: 'a test', source: 'api', summary: '' } as const;
    await history.record(
      { config: { ...node, description: String(number).repeat(5_000_000) } },
      { revision, made: `change ${number}` },
    );
  }
  const again = History.read(directory)!;
  expect(again.revisions.map(({ number }) => number)).toEqual([5, 6, 7, 8]);
  expect([again.at(4), again.at(5)!.config.description![0], again.hasMade('change 1')]).toEqual([undefined, '5', true]);
});
