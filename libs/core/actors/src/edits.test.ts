import fc from 'fast-check';
import { expect, test } from 'vitest';
import { changesInList, edited, editsBetween } from './edits';

const item = fc.record(
  { name: fc.constantFrom(...'abcdef'), mtu: fc.nat(2), labels: fc.array(fc.nat(2), { maxLength: 2 }) },
  { requiredKeys: ['name'] },
);
const items = fc.uniqueArray(item, { selector: ({ name }) => name });
const settings = fc.record(
  { lease: fc.nat(1), items, groups: fc.array(fc.record({ id: fc.nat(2), items }), { maxLength: 3 }) },
  { requiredKeys: [] },
);
const throughLog = <Value>(value: Value): Value => JSON.parse(JSON.stringify(value));

test('edits lead from any settings to any other, also through a log, and leave the first as they were', () => {
  const property = fc.property(settings, settings, (before, after) => {
    const copy = throughLog(before);
    expect(throughLog(edited(before, throughLog(editsBetween(before, after))))).toEqual(throughLog(after));
    expect(throughLog(before)).toEqual(copy);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('an edit of a long list holds that change alone', () => {
  const before = { services: Array.from({ length: 1000 }, (_, index) => ({ name: `s${index}`, mtu: 1500 })) };
  const services = throughLog(before.services).toSpliced(900, 1).toSpliced(5, 0, { name: 'new', mtu: 1500 });
  services[500]!.mtu = 9000;
  expect(editsBetween(before, { services })).toEqual([
    { insert: ['services', 5], value: { name: 'new', mtu: 1500 } },
    { set: ['services', 500, 'mtu'], value: 9000 },
    { remove: ['services', 901], name: 's900' },
  ]);
  expect(changesInList(before.services, services)).toEqual({
    changed: [services[5], services[500]],
    removed: ['s900'],
  });
});
