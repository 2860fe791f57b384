import type { TimeKind } from '@belay/timeline';
import { DateTime } from 'luxon';
import { type Content, h, type Html } from './html';
import type { AvailabilityReport, AvailabilityRow } from './report';
import { kindText, lengthText, percentText, timeText } from './words';

/** In the order of drawing, so that the gravest lies on top. */
const KINDS: Record<TimeKind, [words: string, colour: string]> = {
  protected: ['Up and protected', '#2e7d5b'],
  unprotected: ['Up, with no standby', '#e6b422'],
  unknown: ['Unknown', '#9aa0a6'],
  planned: ['Planned work', '#3b6fd4'],
  'both-forwarding': ['Forwarded twice', '#8e3bb5'],
  down: ['Down', '#c62828'],
};
const CHART = { width: 900, height: 28, axis: 20, leastWidth: 3, ticks: 6 };
const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1f23; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h1 { margin-bottom: 0 } h2 { margin: 2rem 0 0.3rem } p { margin: 0.3rem 0; overflow-wrap: anywhere }
table { border-collapse: collapse; width: 100%; margin: 0.6rem 0 }
th, td { text-align: left; padding: 0.3rem 0.6rem 0.3rem 0; border-bottom: 1px solid #d5d9dd; overflow-wrap: anywhere }
td { font-variant-numeric: tabular-nums } svg { width: 100%; height: auto } text { font-size: 12px; fill: #4a5057 }
.legend span { margin-right: 1rem; white-space: nowrap } .legend svg { width: 0.8em; margin-right: 0.3em }
section { break-inside: avoid } footer { margin-top: 2rem; color: #4a5057; font-size: 13px }`;
const METHOD =
  'Availability is the time up, over all time but that of planned work. Time that is unknown counts against it, and so does time ' +
  'in which a circuit was forwarded twice. An outage lasts from the last sign that traffic passed until the routers forwarded again. ' +
  'In the charts, a short outage is drawn wider than it was.';

const timeAt = (time: number, format: string): string =>
  DateTime.fromMillis(time, { locale: 'en-GB' }).toFormat(format);

const table = (headings: string[], rows: Content[][]): Html =>
  h(
    'table',
    null,
    h(
      'thead',
      null,
      h(
        'tr',
        null,
        headings.map((text) => h('th', { scope: 'col' }, text)),
      ),
    ),
    h(
      'tbody',
      null,
      rows.map((cells) =>
        h(
          'tr',
          null,
          cells.map((cell) => h('td', null, cell)),
        ),
      ),
    ),
  );

function chart(
  { since, until }: AvailabilityReport,
  row: AvailabilityRow,
  { inService, stretches }: AvailabilityReport['charts'][number],
): Html {
  const { width, height, axis, leastWidth, ticks } = CHART;
  const xOf = (time: number): number => Math.round(((time - since) / Math.max(1, until - since)) * width);
  // A flapping circuit has thousands of stretches, of which many fall on the same point.
  const bars = Object.entries(KINDS).map(([kind, [, fill]]) => {
    const paths = stretches
      .filter((each) => each.kind === kind)
      .map(({ from, lengthMs }) => {
        const barWidth = Math.max(
          kind === 'unprotected' || kind === 'unknown' ? 0.5 : leastWidth,
          xOf(from + lengthMs) - xOf(from),
        );
        return `M${Math.min(xOf(from), width - barWidth)} 0h${barWidth}v${height}h-${barWidth}z`;
      });
    return paths.length > 0 && h('path', { d: [...new Set(paths)].join(''), fill });
  });
  const format = until - since > 3 * 86_400_000 ? 'd LLL' : until - since > 600_000 ? 'd LLL HH:mm' : 'HH:mm:ss';
  const labels = Array.from({ length: ticks + 1 }, (_, tick) => {
    const anchor = tick === 0 ? 'start' : tick === ticks ? 'end' : 'middle';
    return h(
      'text',
      { x: (tick * width) / ticks, y: height + axis - 4, 'text-anchor': anchor },
      timeAt(since + (tick * (until - since)) / ticks, format),
    );
  });
  const served = inService.map(([from, to]) =>
    h('rect', { x: xOf(from), width: xOf(to) - xOf(from), height, fill: KINDS.protected[1] }),
  );
  const label = `${row.circuit ?? ''} over the period: ${percentText(row.availability)} available`;
  return h('svg', { viewBox: `0 0 ${width} ${height + axis}`, role: 'img', 'aria-label': label }, served, bars, labels);
}

const figuresOf = (row: AvailabilityRow): string[] => [
  percentText(row.availability),
  ...[row.downMs, row.plannedMs, row.unprotectedMs, row.unknownMs].map(timeText),
  String(row.outages.length),
];

function section(report: AvailabilityReport, row: AvailabilityRow, index: number): Html {
  const outages = row.outages.map((each) => [
    timeAt(Date.parse(each.start), 'yyyy-LL-dd HH:mm:ss.SSS ZZ'),
    lengthText(each),
    kindText(each),
    each.publicCause,
  ]);
  return h(
    'section',
    null,
    h('h2', null, row.circuit ?? ''),
    row.description !== undefined && h('p', null, row.description),
    report.charts[index] && chart(report, row, report.charts[index]),
    outages.length > 0
      ? table(['Outage began', 'Length', 'Kind', 'Cause'], outages)
      : h('p', null, 'No outage is on record.'),
  );
}

/** One page that needs no other file. It names no node and no operator. */
export function availabilityPage(report: AvailabilityReport): string {
  const { since, until, circuits, customers } = report;
  const isOnes = customers.length === 1 && circuits.every(({ customer }) => customer !== null);
  const title = `Availability${isOnes ? ` for ${customers[0]?.customer}` : ''}`;
  const nameOf = ({ circuit, customer }: AvailabilityRow): string =>
    circuit === null
      ? `All circuits of ${customer}`
      : isOnes || customer === null
        ? circuit
        : `${circuit} (${customer})`;
  const rows = [...circuits, ...(circuits.length > 1 ? customers : [])].map((row) => [nameOf(row), ...figuresOf(row)]);
  const swatch = ([words, fill]: [string, string]): Html =>
    h(
      'span',
      null,
      h('svg', { viewBox: '0 0 1 1', 'aria-hidden': true }, h('rect', { width: 1, height: 1, fill })),
      words,
    );
  const page = h(
    'html',
    { lang: 'en' },
    h(
      'head',
      null,
      h('meta', { charset: 'utf-8' }),
      h('meta', { name: 'viewport', content: 'width=device-width' }),
      h('title', null, title),
      h('style', null, { html: STYLE }),
    ),
    h(
      'body',
      null,
      h('h1', null, title),
      h(
        'p',
        null,
        `${timeAt(since, 'd LLLL yyyy, HH:mm:ss')} to ${timeAt(until, 'd LLLL yyyy, HH:mm:ss')} (${timeAt(since, 'z')})`,
      ),
      table(['Circuit', 'Availability', 'Down', 'Planned', 'Unprotected', 'Unknown', 'Outages'], rows),
      h(
        'p',
        { class: 'legend' },
        Object.values(KINDS).flatMap((each) => [swatch(each), ' ']),
      ),
      circuits.map((row, index) => section(report, row, index)),
      h('footer', null, METHOD),
    ),
  );
  return `<!doctype html>\n${page.html}\n`;
}
