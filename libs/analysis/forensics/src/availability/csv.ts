import { stringify } from 'csv-stringify/sync';
import { formatTime } from '../times';
import type { AvailabilityRow, OutageRow } from './report';
import { kindText, lengthText } from './words';

/** A spreadsheet's cell holds 32,767 characters. */
const OUTAGES_IN_A_CELL = 100;
/** A spreadsheet would take such a name for a number, a date or a truth value, and `007` would become 7. */
const LOOKS_LIKE_A_VALUE =
  /^[\s\d.,:/%$€£e()-]+$|^(true|false)$|^\d*[ /-]?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ /-]?\d+$/i;

const asText = (name: string | null | undefined): string =>
  name && LOOKS_LIKE_A_VALUE.test(name) && /\d|true|false/i.test(name) && !name.startsWith('-')
    ? `'${name}`
    : (name ?? '');

/** The byte order mark has a spreadsheet read it as UTF-8, and no cell can run as a formula. */
const csvOf = (rows: object[], columns: string[]): string =>
  stringify(rows, {
    header: true,
    columns,
    bom: true,
    escape_formulas: true,
    record_delimiter: 'windows',
    quoted_match: /[\r\n;\t]/,
    cast: { boolean: String },
  });

function causesText(outages: readonly OutageRow[]): string {
  const lines = outages
    .slice(0, OUTAGES_IN_A_CELL)
    .map((each) => `${formatTime(Date.parse(each.start))} ${lengthText(each)}, ${kindText(each)}: ${each.cause}`);
  return [...lines, ...(outages.length > lines.length ? [`and ${outages.length - lines.length} more`] : [])].join(
    ' | ',
  );
}

export const rowsCsv = (rows: readonly AvailabilityRow[]): string =>
  csvOf(
    rows.map((row) => ({
      ...row,
      ...{ circuit: asText(row.circuit), customer: asText(row.customer), description: asText(row.description) },
      ...{ outages: row.outages.length, causes: causesText(row.outages) },
    })),
    [
      'circuit',
      'customer',
      'downMs',
      'plannedMs',
      'unprotectedMs',
      'unknownMs',
      'availability',
      'outages',
      'description',
      'causes',
    ],
  );

export const outagesCsv = (rows: readonly OutageRow[]): string =>
  csvOf(
    rows.map((row) => ({
      ...row,
      circuit: asText(row.circuit),
      customer: asText(row.customer),
      start: formatTime(Date.parse(row.start)),
    })),
    ['circuit', 'customer', 'start', 'recoveredMs', 'leastMs', 'mostMs', 'outcome', 'isPlanned', 'causeType', 'cause'],
  );
