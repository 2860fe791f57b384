import { once } from 'node:events';
import { printable } from '@belay/logging';

export { printable };

const COLOURS = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 };

export type Colour = keyof typeof COLOURS;

export function paint(colour: Colour | undefined, text: string): string {
  const wanted = process.stdout.isTTY && !process.env['NO_COLOR'] && process.env['TERM'] !== 'dumb';
  return colour && wanted ? `\x1b[${COLOURS[colour]}m${text}\x1b[0m` : text;
}

export const terminalWidth = (): number => Math.max(40, process.stdout.columns || 80);

/** Prints lines that are already safe. It waits while the reader is behind, so that long output takes no memory. */
export async function print(lines: string | readonly string[]): Promise<void> {
  const text = typeof lines === 'string' ? `${lines}\n` : lines.map((line) => `${line}\n`).join('');
  if (!process.stdout.writable || process.stdout.errored || process.stdout.write(text)) return;
  // The program's own listener deals with a failed write.
  await once(process.stdout, 'drain').catch(() => undefined);
}

export const safe = (lines: readonly string[]): string[] => lines.map(printable);

/** Prints a message that may quote a user or a peer. */
export const say = (message: string): Promise<void> => print(safe(message.split('\n')));

export const printJson = (value: unknown): Promise<void> => say(JSON.stringify(value, undefined, 2));

/** The lines that `printJson` prints of a list, made as its items come. */
export function* jsonListLines(items: Iterable<unknown>): Generator<string> {
  let end: string | undefined;
  for (const item of items) {
    const lines = safe(JSON.stringify([item], undefined, 2).split('\n').slice(1, -1));
    yield end === undefined ? '[' : `${end},`;
    end = lines.pop();
    yield* lines;
  }
  yield* end === undefined ? ['[]'] : [end, ']'];
}

/** As `say`, on standard error. */
export function complain(message: string): void {
  process.stderr.write(`${safe(message.split('\n')).join('\n')}\n`);
}

export function warn(message: string): void {
  process.stderr.write(`warning: ${printable(message)}\n`);
}

export const count = (number: number, noun: string): string =>
  `${String(number).replace(/\B(?=(\d{3})+$)/g, ',')} ${noun}${number === 1 ? '' : 's'}`;
