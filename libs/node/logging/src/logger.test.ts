import { expect, test } from 'vitest';
import { createLogger } from './logger';

function written(isTTY: boolean, message: string): string {
  let text = '';
  createLogger('pe1', { isTTY, write: (line) => (text += line) }).warn({ peer: 'pe2' }, message);
  return text;
}

test('off a terminal, a message is one line of JSON', () => {
  const text = written(false, 'two\nlines\u009b');
  expect(text).toMatch(/^[ -~]+\n$/);
  expect(JSON.parse(text)).toMatchObject({ level: 'warn', name: 'pe1', peer: 'pe2', msg: 'two\nlines\u009b' });
});

test('on a terminal, it is text that cannot steer it', () => {
  expect(written(true, 'red\x1b[31m')).toMatch(/^\S+Z pe1: warn: red\\u001b\[31m\n$/);
});
