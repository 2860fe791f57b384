import { availabilityPage, availabilitySoFar, monthOf, outagesCsv, rowsCsv, useTimeZone } from '@belay/forensics';
import type { AvailabilityReport, TimeWindow } from '@belay/forensics';
import { Option, type Command } from 'commander';
import { availabilityText } from '../availability-text';
import { UsageError } from '../exit';
import { accountOf, investigate, windowOf, withAccount, withLogs, withWindow } from '../investigation';
import type { Investigation, LogOptions } from '../investigation';
import { tellLag } from '../lag';
import { refuseToOverwrite, writeOut } from '../out-file';
import { count, print, printJson, safe, warn } from '../terminal';

export const examples = [
  'belay availability --month 2030-01 --time-zone Europe/Oslo --nats nats://nats:4222',
  'belay availability lab --customer Acme --out acme.html',
];

type Options = LogOptions & {
  month?: string;
  timeZone?: string;
  customer?: string;
  by: 'circuit' | 'customer' | 'outage';
  out?: string;
  force?: boolean;
};

function rowsOf({ circuits, customers }: AvailabilityReport, by: Options['by']): object[] {
  return by === 'outage' ? circuits.flatMap(({ outages }) => outages) : by === 'customer' ? customers : circuits;
}

const FORMATS: Record<string, (report: AvailabilityReport, by: Options['by']) => string> = {
  html: availabilityPage,
  json: (report, by) => `${JSON.stringify(rowsOf(report, by), undefined, 2)}\n`,
  csv: ({ circuits, customers }, by) =>
    by === 'outage'
      ? outagesCsv(circuits.flatMap(({ outages }) => outages))
      : rowsCsv(by === 'customer' ? customers : circuits),
};

const START_OF_REPORT =
  /^(\ufeffcircuit,customer,|\[\]\n$|\[\n {2}\{\n {4}"(circuit|customer)":|<!doctype html>\n.*<title>Availability)/s;

function formatOf(out: string): string {
  const format = /\.(csv|json|html?)$/i.exec(out)?.[1]?.toLowerCase();
  if (!format) throw new UsageError(`${out} does not say what to write. End the name in .csv, .html or .json.`);
  return format === 'htm' ? 'html' : format;
}

function periodOf(window: TimeWindow, month: string | undefined): TimeWindow {
  const period = month === undefined ? window : monthOf(month);
  if (!period) throw new UsageError(`${JSON.stringify(month)} is not a month, such as 2030-01.`);
  return period;
}

async function deliver(
  found: AvailabilityReport,
  options: Options,
  output: Pick<Investigation, 'show' | 'showJson'>,
): Promise<void> {
  const [{ by, out, json }, { show, showJson }] = [options, output];
  if (found.until <= found.since) throw new UsageError('That time has not begun, or has no length.');
  if (out === undefined) return json ? showJson(rowsOf(found, by)) : show(availabilityText(found, by));
  const text = FORMATS[formatOf(out)]?.(found, by) ?? '';
  const bytes = writeOut(out, [Buffer.from(text)]);
  const holds = count(found.circuits.length, 'circuit');
  await (json ? showJson({ file: out, bytes, holds }) : show(safe([`Wrote the availability of ${holds} to ${out}.`])));
  if (formatOf(out) === 'html' && new Set(found.circuits.map((row) => row.customer)).size > 1)
    warn(`${out} is of several customers. For a page to send to one, give --customer.`);
}

async function report(paths: string[], options: Options): Promise<void> {
  const { month, timeZone, customer, out, json } = options;
  if (timeZone !== undefined && !useTimeZone(timeZone))
    throw new UsageError(`${JSON.stringify(timeZone)} is not a time zone, such as Europe/Oslo or UTC.`);
  const asked = { customer, withStretches: out !== undefined && formatOf(out) === 'html' };
  if (out !== undefined)
    refuseToOverwrite({ ...options, out }, 'a report of availability', (head) => START_OF_REPORT.test(head.toString()));
  const remote = options.node === undefined && accountOf(paths, options);
  const query = remote && { ...asked, ...periodOf(windowOf(options, Date.now()), month) };
  const found = query && (await (await import('../fleet-account')).accountedAvailability(remote, query));
  if (found) {
    found.notes.forEach(warn);
    await deliver(found.report, options, { show: print, showJson: printJson });
    return tellLag(found, json);
  }
  return investigate(paths, { ...options, withPeers: true, isWhole: true }, async (investigation) => {
    const { archive, window } = investigation;
    const { since, until } = periodOf(window, month);
    const report = availabilitySoFar(archive, { ...asked, since, until }, Date.now());
    archive.absenceNotes().forEach(warn);
    await deliver(report, options, investigation);
  });
}

export function define(command: Command): void {
  withAccount(withWindow(withLogs(command)))
    .addOption(new Option('--month <month>', 'a calendar month, such as 2030-01').conflicts(['since', 'until']))
    .option('--time-zone <zone>', 'in which times are read and shown, such as Europe/Oslo; by default the local one')
    .option('--customer <name>', "only this customer's circuits, with causes that name nothing of any other's")
    .addOption(
      new Option('--by <rows>', 'what each row is of').choices(['circuit', 'customer', 'outage']).default('circuit'),
    )
    .option('--out <file>', 'a .csv or .json, or a .html page with charts')
    .option('--force', 'overwrite a file that is not such a report')
    .action(report);
}
