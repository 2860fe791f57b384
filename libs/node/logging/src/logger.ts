import pino, { type Logger } from 'pino';
import { printable } from './printable';

export type { Logger };

interface Output {
  isTTY?: boolean;
  writableLength?: number;
  write(text: string): unknown;
}

const LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];
/** Lines are dropped while a stalled reader has left this much unread. */
const MAX_UNREAD_BYTES = 4 * 2 ** 20;

function readable(json: string): string {
  const { time, level, name, msg } = JSON.parse(json) as Record<string, string>;
  return `${time} ${name}: ${level === 'info' ? '' : `${level}: `}${msg}`;
}

/** A process's own messages: JSON, or text on a terminal. A message must make sense without the fields beside it. */
export function createLogger(name: string, output: Output = process.stderr): Logger {
  const level = LEVELS.find((known) => known === process.env['BELAY_LOG_LEVEL']) ?? 'info';
  return pino(
    { name, level, base: {}, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
    {
      write(line) {
        if ((output.writableLength ?? 0) > MAX_UNREAD_BYTES) return;
        output.write(`${printable(output.isTTY ? readable(line) : line.trimEnd())}\n`);
      },
    },
  );
}
