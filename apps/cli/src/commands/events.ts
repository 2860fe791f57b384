import type { LogRecord } from '@belay/actors';
import type { Command } from 'commander';
import { recordsOf } from '../log-source';
import { recordText } from '../record-text';
import { withTarget, type Target } from '../target';
import { print, printable } from '../terminal';

export const examples = ['belay events --follow --data /var/lib/belay', 'belay events --data lab --node pe1 --json'];

async function events(options: Target & { follow?: boolean }): Promise<void> {
  const linesOf = options.json ? (record: LogRecord) => [JSON.stringify(record)] : recordText;
  for await (const record of recordsOf(options)) await print(linesOf(record).map(printable));
}

export function define(command: Command): void {
  withTarget(command).option('-f, --follow', 'go on printing records as they come').action(events);
}
