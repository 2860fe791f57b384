import type { LogRecord } from '@belay/actors';
import { LogWriter, MemoryDisk } from '@belay/event-log';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Batches, type Mark } from './batches';
import { Reassembler, split } from './pieces';
import { RecordLines } from './record-lines';
import { hasGoneBack } from './shipped-end';
import { fromToken, token } from './subjects';

const seeded = { seed: 6, numRuns: 100 };

test('any text is one token of a subject, and comes back', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'grapheme', minLength: 1 }), (text) => {
      expect(token(text)).toMatch(/^[\w=-]+$/);
      expect(fromToken(token(text))).toBe(text);
    }),
    seeded,
  );
  expect(token('pe1.lon >*')).toBe('pe1=2elon=20=3e=2a');
});

test('interleaved pieces come together, and a message that lost one never does', () => {
  const [one = [], other = []] = ['abcdefgh', '12345678'].map((text) => [...split(Buffer.from(text), 3)]);
  const reassembler = new Reassembler();
  const joined = [one[0], other[0], one[1], other[2], one[2]].map((piece) => reassembler.add(piece!)?.toString());
  expect(joined).toEqual([undefined, undefined, undefined, undefined, 'abcdefgh']);
});

async function logOf(lengths: number[], retainBytes = Infinity) {
  const writer = new LogWriter(new MemoryDisk(), { node: 'pe1', retainBytes });
  const records = lengths.map((length, index): LogRecord => {
    const head = { format: 1, node: 'pe1', boot: 1, seq: index + 1, at: 0, time: 0 };
    return { ...head, kind: 'snapshot', part: index % 3, parts: 3, text: 'é'.repeat(length) };
  });
  for (const record of records) writer.append(record);
  await writer.close();
  return { disk: writer.disk, records };
}

test('a log is shipped whole and once, wherever the shipper starts again', async () => {
  const lengths = fc.array(fc.nat(400), { minLength: 1, maxLength: 20 });
  await fc.assert(
    fc.asyncProperty(
      lengths,
      fc.integer({ min: 40, max: 900 }),
      fc.infiniteStream(fc.boolean()),
      async (sizes, maxBytes, restarts) => {
        const { disk, records } = await logOf(sizes);
        const [lines, received] = [new RecordLines(), [] as LogRecord[]];
        let batches = new Batches(disk, { seq: 0, offset: 0 });
        for (let batch; (batch = batches.next(Infinity, maxBytes));) {
          expect(batch.data.length).toBeLessThanOrEqual(maxBytes);
          received.push(...lines.add(batch.data));
          if (restarts.next().value) batches = new Batches(disk, batch.to);
        }
        expect(received).toEqual(records);
      },
    ),
    seeded,
  );
});

test('a log has gone back if it lacks the last shipped record or has another, however the message was cut', async () => {
  const [{ disk }, other] = [await logOf([5, 5, 300]), await logOf([5, 6, 301])];
  const verdicts = (maxBytes: number) => {
    const batches = new Batches(disk, { seq: 0, offset: 0 });
    const ends = [];
    for (let batch; (batch = batches.next(Infinity, maxBytes));) ends.push({ ...batch, storedAt: 0 });
    expect(ends.filter((end) => hasGoneBack(disk, 3, end))).toEqual([]);
    return [hasGoneBack(disk, 2, ends.at(-1)!), hasGoneBack(other.disk, 3, ends.at(-1)!)];
  };
  for (const maxBytes of [100, 400, 10_000]) expect(verdicts(maxBytes)).toEqual([true, true]);
});

test('only synced records are shipped', async () => {
  const batches = new Batches((await logOf([1, 1, 1])).disk, { seq: 0, offset: 0 });
  expect([2, 2, 3].map((synced) => batches.next(synced, 10_000)?.to.seq)).toEqual([2, undefined, 3]);
});

test('what retention dropped before it was shipped becomes one gap', async () => {
  const { disk } = await logOf(Array(12).fill(100), 1);
  const halfShipped: Mark = { seq: 2, offset: 50 };
  const batch = new Batches(disk, halfShipped).next(Infinity, 10_000)!;
  const [gap, next] = new RecordLines().add(batch.data);
  expect(batch.from).toMatchObject({ seq: 2, offset: 0 });
  expect(gap).toMatchObject({ kind: 'gap', firstSeq: 3, seq: 6 });
  expect(next).toMatchObject({ seq: 7 });
});
