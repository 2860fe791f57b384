import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  availability,
  incidents,
  LogError,
  NotFoundError,
  readRecords,
  Replay,
  why,
} from '../../libs/package/src/replay';
import { started } from './account.fixture';

const DATA = 'test/fixtures/0.1.0/data';
const EXPORT = 'test/fixtures/0.1.0/incident.belay';

describe('Replay.add', () => {
  const network = started();
  // Enough records for a snapshot.
  for (let round = 0; round < 6; round++) network.act('clear', 'pe1 pe2', { view: 'ldp' });
  const records: any[] = network.recordsOf('pe1');
  const stepsIn = (some: any[]): number[] => some.filter(({ kind }) => kind === 'step').map(({ seq }) => seq);
  const firstStep = records.find(({ kind }) => kind === 'step');
  const nextSnapshot = records.findIndex(({ kind }, index) => index > 10 && kind === 'snapshot');

  function resultsOf(some: any[]) {
    const replay = new Replay();
    return some.flatMap((record) => replay.add(structuredClone(record)) ?? []);
  }

  test('passes a whole log', () => {
    expect(resultsOf(records)).toEqual([]);
  });

  test.each([
    ['its start is missing', records.slice(10)],
    ['a record is missing', records.toSpliced(9, 1)],
  ])('says of each step up to the next snapshot that it is unchecked, when %s', (_, some) => {
    const expected = stepsIn(records.slice(10, nextSnapshot));
    expect(expected).not.toEqual([]);
    expect(resultsOf(some).map(({ part, record }) => [part, record.seq])).toEqual(
      expected.map((seq) => ['unchecked', seq]),
    );
  });

  test('does not pass a step of a unit that it does not have', () => {
    expect(resultsOf([records[0], { ...firstStep, unit: 'other' }])).toMatchObject([
      { part: 'unchecked', unit: 'other' },
    ]);
  });

  test.each<[string, unknown]>([
    ['record: ', null],
    ['record: ', JSON.stringify(firstStep)],
    ['record.kind: ', {}],
    ['record.seq: ', { ...firstStep, seq: '2' }],
    ['record.node: ', { ...firstStep, node: undefined }],
    ['record.input.type: ', { ...firstStep, input: {} }],
    ['record.effects[0]: ', { ...firstStep, effects: [7] }],
    ['record.stateFormats: ', { ...records[0], stateFormats: undefined }],
    ['has log format 2, and this build reads up to 1', { ...firstStep, format: 2 }],
    ['is damaged', { ...records[nextSnapshot], part: 0, parts: 1, text: '{' }],
    ['is damaged', { ...records[nextSnapshot], part: 0, parts: 1, text: '{}' }],
  ])('refuses what is no record: %s', (message, record) => {
    expect(() => new Replay().add(record as never)).toThrow(message);
  });
});

test('Replay.show refuses a view that a log does not have', () => {
  expect(() => new Replay().show('circuits')).toThrow('Its views are ldp, bfd');
});

describe('readRecords', () => {
  test('gives of an export the records that the directories have', () => {
    const stored = new Map([...readRecords(DATA)].map((record) => [`${record.node}#${record.seq}`, record]));
    const exported = [...readRecords(EXPORT)].filter(({ kind }) => kind !== 'gap');
    expect(new Set(exported.map(({ node }) => node))).toEqual(new Set(['pe1', 'pe2', 'pe3']));
    expect(exported).toEqual(exported.map(({ node, seq }) => stored.get(`${node}#${seq}`)));
  });

  test.each(['package.json', 'docs', 'nowhere'])('refuses %s', (path) => {
    expect(() => [...readRecords(path)]).toThrow(LogError);
  });
});

test('damage and missing logs are warned of', (context) => {
  const copy = mkdtempSync(join(tmpdir(), 'belay-'));
  context.onTestFinished(() => rmSync(copy, { recursive: true }));
  cpSync(`${DATA}/pe1`, copy, { recursive: true });
  const segment = join(copy, 'log', readdirSync(join(copy, 'log'))[0]!);
  writeFileSync(segment, readFileSync(segment, 'utf8').replace('"seq":20,', '"seq":21,'));
  const warningsOf = (read: (options: { onWarning(text: string): void }) => unknown): string => {
    const warnings: string[] = [];
    read({ onWarning: (text) => warnings.push(text) });
    return warnings.join('\n');
  };
  expect(warningsOf((options) => [...readRecords(copy, options)])).toContain('is damaged at offset');
  for (const ask of [incidents, availability])
    expect(warningsOf((options) => ask(copy, options))).toMatch(/pe2's log is not here[^]*is damaged at offset/);
});

test('a time is a number, a Date or text', () => {
  const [first] = incidents(DATA);
  const start = Date.parse(first!.start);
  for (const time of [(ms: number) => ms, (ms: number) => new Date(ms), (ms: number) => new Date(ms).toISOString()]) {
    expect(incidents(DATA, { until: time(start - 1000) })).toEqual([]);
    expect(incidents([DATA], { since: time(start - 1000) })[0]).toEqual(first);
    expect(why(DATA, 'be1', { at: time(start - 1000) }).at).toBe(new Date(start - 1000).toISOString());
  }
});

test.each<[string | (new () => Error), () => unknown]>([
  ['incidents: options: Unrecognized key: "sinse"', () => incidents(DATA, { sinse: 0 } as never)],
  [
    'incidents: options.since: expected a number, a valid Date or text',
    () => incidents(DATA, { since: new Date(NaN) }),
  ],
  ['incidents: logs: ', () => incidents([])],
  ['until: "soon" is not a time', () => incidents(DATA, { until: 'soon' })],
  ['since is after until', () => availability(DATA, { since: 2, until: 1 })],
  ['month: "2030-13" is not a month', () => availability(DATA, { month: '2030-13' })],
  ['not both', () => availability(DATA, { month: '2030-01', since: 0 })],
  ['why: object: ', () => why(DATA, undefined as never)],
  [NotFoundError, () => why(DATA, 'no-such-thing')],
  [NotFoundError, () => incidents(DATA, { node: 'pe9' })],
  [NotFoundError, () => availability(DATA, { customer: 'nobody' })],
])('a bad question is refused: %s', (error, ask) => {
  expect(ask).toThrow(error);
});
