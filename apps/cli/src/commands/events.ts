import type { LogRecord } from '@belay/actors';
import { Archive, coverageNotes, filterRecords, KindsSeen, merged, parseTime, requireObject } from '@belay/forensics';
import type { RecordFilter } from '@belay/forensics';
import type { Command } from 'commander';
import { UsageError } from '../exit';
import { investigate, withLogs, withWindow, type LogOptions } from '../investigation';
import { followRecords } from '../log-source';
import { recordText } from '../record-text';
import { print, safe, warn } from '../terminal';

export const examples = [
  'belay events --follow --data /var/lib/belay',
  'belay events lab --object acme --kind bundle,alarm --since "10m ago"',
];

type Options = LogOptions & { follow?: boolean; object?: string; kind?: string[] };

/** Text output shows only the matching parts of a record. JSON output gives the whole record, as the log has it. */
function printer(
  archive: Archive,
  window: RecordFilter,
  { node, object, kind, json }: Options,
): (record: LogRecord) => string[] {
  const filter = filterRecords(archive, { ...window, node, object, kinds: kind });
  return (record) => {
    const matching = filter(record);
    return safe(!matching ? [] : json ? [JSON.stringify(record)] : recordText(matching));
  };
}

async function follow(paths: string[], options: Options): Promise<void> {
  if (paths.length > 1 || options.until !== undefined)
    throw new UsageError('--follow takes one directory, and no --until.');
  const since = options.since === undefined ? undefined : parseTime(options.since, Date.now())?.start;
  let linesOf = printer(new Archive(), { since }, options);
  if (options.object !== undefined || options.since !== undefined) {
    await investigate(
      paths,
      options,
      async ({ archive, window }) => void (linesOf = printer(archive, window, options)),
    );
  }
  for await (const record of followRecords({ ...options, data: paths[0] ?? options.data }, since))
    await print(linesOf(record));
}

function events(paths: string[], options: Options): Promise<void> {
  if (options.follow) return follow(paths, options);
  return investigate(paths, options, async ({ archive, window, show }) => {
    if (options.object !== undefined) requireObject(archive, options.object);
    const linesOf = printer(archive, window, options);
    let isEmpty = true;
    const kinds = new KindsSeen();
    for (const { record } of merged(archive, window)) {
      kinds.add(record);
      const lines = linesOf(record);
      if (lines.length === 0) continue;
      isEmpty = false;
      await show(lines);
    }
    const notes = [...coverageNotes(archive, window), ...kinds.notesOn(options.kind ?? [])];
    await show(isEmpty && !options.json ? ['No record matches.'] : []);
    notes.forEach(warn);
  });
}

export function define(command: Command): void {
  withWindow(withLogs(command))
    .option('--object <name>', 'only what concerns this bundle, service, peer or link')
    .option(
      '--kind <kinds>',
      'only these kinds of record or actor, such as boot, alarm, bundle or bfd',
      (text, before: string[] = []) => [...before, ...text.split(',')],
    )
    .option('-f, --follow', 'go on printing records as they come')
    .action(events);
}
