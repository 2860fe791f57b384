import { formatTime, kindText, lengthText, percentText, timeText } from '@belay/forensics';
import type { AvailabilityReport, AvailabilityRow, OutageRow } from '@belay/forensics';
import { table } from './table';

const OUTAGES_SHOWN = 10;
const FIGURES = ['AVAILABLE', 'DOWN', 'PLANNED', 'UNPROTECTED', 'UNKNOWN'];

const figuresOf = (row: AvailabilityRow): string[] => [
  percentText(row.availability),
  ...[row.downMs, row.plannedMs, row.unprotectedMs, row.unknownMs].map(timeText),
];
const outageText = (row: OutageRow): string =>
  `${formatTime(Date.parse(row.start))}  ${lengthText(row)}, ${kindText(row)}: ${row.cause}`;

function notesOf({ outages }: AvailabilityRow, most: number): string[] {
  const more = outages.length - most;
  return [...outages.slice(0, most).map(outageText), ...(more > 0 ? [`and ${more} more (--by outage lists all)`] : [])];
}

export function availabilityText({ since, until, circuits, customers }: AvailabilityReport, by: string): string[] {
  const period = `From ${formatTime(since)} to ${formatTime(until)}`;
  if (circuits.length === 0) return [`${period}, these logs have no circuit.`];
  const circuitRows = circuits.map((row) => ({
    cells: [row.circuit ?? '', row.customer ?? '-', ...figuresOf(row)],
    notes: notesOf(row, by === 'outage' ? Infinity : OUTAGES_SHOWN),
  }));
  const customerRows = customers.map((row) => ({
    cells: [row.customer ?? '', ...figuresOf(row), String(row.outages.length)],
  }));
  return [
    period,
    ...(by === 'customer' ? [] : ['', ...table(['CIRCUIT', 'CUSTOMER', ...FIGURES], circuitRows)]),
    ...(customers.length === 0 && by !== 'customer'
      ? []
      : ['', ...table(['CUSTOMER', ...FIGURES, 'OUTAGES'], customerRows)]),
  ];
}
