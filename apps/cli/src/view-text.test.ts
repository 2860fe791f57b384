import { expect, test } from 'vitest';
import { printable } from './terminal';
import { viewText } from './view-text';

const since = '2026-01-02T03:04:05.678Z';

test('a view has every fact of its rows', () => {
  const ports = [{ name: 'ac0', forwarding: true, partner: null, reason: 'distributing' }];
  const row = { node: 'pe1', group: 100, bundle: 'be1', role: 'active', systemId: '02:00:00:00:01:0a', ports };
  expect(viewText('mlacp', [{ ...row, since, reason: 'the best priority' }], 80)).toEqual([
    'NODE  GROUP  BUNDLE  ROLE    SINCE',
    `pe1   100    be1     active  ${since}`,
    '  the best priority',
    '  system-id 02:00:00:00:01:0a',
    '  port: name ac0, forwarding yes, partner -; distributing',
  ]);
});

test('long names and reasons fit 80 columns, and nothing is cut', () => {
  const lines = viewText(
    'ldp',
    [{ node: 'x'.repeat(63), peer: 'y'.repeat(200), state: 'OPERATIONAL', since, reason: 'z '.repeat(99) }],
    80,
  );
  expect(Math.max(...lines.map((line) => line.length))).toBeLessThanOrEqual(80);
  expect([/x/g, /y/g, /z/g].map((letter) => lines.join('').match(letter)!.length)).toEqual([63, 200, 99]);
});

test("a peer's terminal escapes stay text, and JSON stays JSON", () => {
  const name = 'pe\x1b[2J\x9b\u202e\r\n';
  expect(viewText('iccp', [{ peer: name, senderName: name, reason: name }]).join('')).toMatch(/^[ -~]*$/);
  expect(JSON.parse(printable(JSON.stringify(name)))).toBe(name);
});
