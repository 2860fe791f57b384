import { formatSpan, formatTime, rootText } from '@belay/forensics';
import type { Affected, Explanation, IncidentReport, Step, Why } from '@belay/forensics';
import { wrap } from './table';
import { count, paint, printable, terminalWidth } from './terminal';

const AFFECTED_SHOWN = 10;

const local = (time: string): string => formatTime(Date.parse(time));
const titled = ({ type, name, description }: Pick<Explanation, 'type' | 'name' | 'description'>): string =>
  `${type} ${name}${description === undefined ? '' : ` (${description})`}`;

/** Text from the logs, made safe and fitted to the terminal. */
function paragraph(text: string, lead = '', indent = ' '.repeat(lead.length)): string[] {
  const lines = wrap(printable(text), Math.max(20, terminalWidth() - indent.length));
  return lines.map((line, index) => (index === 0 ? lead : indent) + line);
}

const notesText = (notes: readonly string[], indent = ''): string[] =>
  notes.flatMap((note) => paragraph(note, `${indent}Note: `));

/** Lists steps from the root cause on. A step shows its date and zone only if its day is not that of the heading. */
function stepsText(steps: readonly Step[], heading: string): string[] {
  return steps.toReversed().flatMap(({ node, seq, time, kind, id, from, to, reason, tookMs }) => {
    const when = local(time).slice(0, 10) === local(heading).slice(0, 10) ? local(time).slice(11, 23) : local(time);
    const lead = `  ${when} ${(tookMs === null ? '' : `+${formatSpan(tookMs)}`).padStart(8)}  `;
    return paragraph(`${node} #${seq}  ${to === undefined ? '' : `${kind} ${id} ${from} -> ${to}: `}${reason}`, lead);
  });
}

/** Leaves out the steps in `told`, which an earlier explanation has printed, and adds its own to that set. */
function explanationText(explanation: Explanation, told: Set<string>): string[] {
  const { node, state, since, isStale, root, steps, totalMs, notes } = explanation;
  const heading = `${node}: ${titled(explanation)} ${isStale ? 'was last' : 'is'} ${state}, since ${local(since)}`;
  const cause = root.type === 'unknown' ? 'Earliest known cause' : 'Root cause';
  const keyOf = ({ node, seq, kind, id, to }: Step): string => [node, seq, kind, id, to].join();
  const joint = steps.findIndex((step, index) => index > 0 && told.has(keyOf(step)));
  for (const step of steps) told.add(keyOf(step));
  const before = steps.length > 1 ? `, ${formatSpan(totalMs)} before` : '';
  return [
    ...paragraph(heading).map((line) => paint('bold', line)),
    ...paragraph(`${cause}, on ${root.node}${before}: ${root.text}.`, '  '),
    ...(joint < 0 ? [] : [printable(`  As above up to ${steps[joint]?.node} #${steps[joint]?.seq}, and then:`)]),
    ...stepsText(joint < 0 ? steps : steps.slice(0, joint), since),
    ...notesText(notes, '  '),
  ];
}

const spaced = (blocks: string[][]): string[] =>
  blocks.filter((lines) => lines.length > 0).flatMap((lines, index) => (index > 0 ? ['', ...lines] : lines));

export function whyText({ at, quiet, explanations, outages, notes }: Why): string[] {
  const opening = [...(at === null ? [] : [`At ${local(at)}:`]), ...(quiet ? paragraph(notes[0] ?? '') : [])];
  const told = new Set<string>();
  return spaced([
    opening,
    ...explanations.map((each) => explanationText(each, told)),
    outages
      .slice(0, AFFECTED_SHOWN)
      .flatMap((each) =>
        paragraph(
          `Last outage, at ${local(each.start)}: ${affectedText(each)}. Cause: ${rootText(each.root)}.`,
          '',
          '  ',
        ),
      ),
    notesText(notes.slice(quiet ? 1 : 0)),
  ]);
}

/** Bounds that differ from the length by less, in milliseconds and as a share of it, are not worth a word. */
const NOTABLE_DOUBT = { ms: 10, share: 0.1 };

function lengthText({ recoveredMs, leastMs, mostMs }: Affected): string {
  if (recoveredMs === null || mostMs === null) return `at least ${formatSpan(leastMs)}`;
  const isDoubtful = mostMs - leastMs > Math.max(NOTABLE_DOUBT.ms, recoveredMs * NOTABLE_DOUBT.share);
  return formatSpan(recoveredMs) + (isDoubtful ? ` (between ${formatSpan(leastMs)} and ${formatSpan(mostMs)})` : '');
}

function affectedText(affected: Affected): string {
  const { from, to, outcome, leastMs, bothForwardingMs, isRemoved, circuit, customer, name } = affected;
  const sold = [circuit === name ? [] : circuit, customer ?? []].flat().join(' of ');
  const subject = titled(affected) + (sold && ` [${sold}]`);
  const isLight = affected.type === 'lightpath';
  const where = from === null || isLight ? '' : ` on ${from}`;
  if (outcome === 'both-forwarding')
    return `${subject} was forwarded twice for ${formatSpan(bothForwardingMs)}, ${to === null ? 'and the logs show no end of that' : `until ${to} was left with it`}`;
  if (isRemoved && outcome === 'down') return `${subject} was removed while it forwarded${where}`;
  if (outcome === 'down')
    return `${subject} stopped${where}, and is still down where the logs end, after ${lengthText(affected)}`;
  if (outcome === 'unknown') {
    const seen =
      leastMs > 0 ? `was down for ${lengthText(affected)}` : to === null ? `stopped${where}` : `was taken by ${to}`;
    return `${subject} ${seen}; the length of its outage is unknown`;
  }
  if (isLight) return `${subject} was dark for ${lengthText(affected)}`;
  const move = from === null || from === to ? `forwarded again on ${to}` : `moved from ${from} to ${to}`;
  return `${subject} ${move} in ${lengthText(affected)}`;
}

function incidentText(incident: IncidentReport, isFull: boolean): string[] {
  const { start, root, outcome, isPlanned, affected, recoveredMs, steps, notes } = incident;
  const shown = isFull ? affected : affected.slice(0, AFFECTED_SHOWN);
  const slowest =
    recoveredMs === null ? 'not all are known to have recovered' : `the slowest took ${formatSpan(recoveredMs)}`;
  const none = outcome === 'unknown' ? 'Whether a circuit lost traffic is unknown.' : 'No circuit lost traffic.';
  return [
    ...paragraph(`${local(start)}  ${rootText(root)}${isPlanned ? ' (planned)' : ''}`, '', '    ').map((line) =>
      paint('bold', line),
    ),
    ...(affected.length === 0 ? [`  ${none}`] : []),
    ...shown.flatMap((each) => paragraph(affectedText(each), '  ', '    ')),
    ...(shown.length < affected.length
      ? [`  and ${count(affected.length - shown.length, 'other')}; ${slowest} (--full lists all)`]
      : []),
    ...(isFull ? stepsText(steps, start) : []),
    ...notesText(notes, '  '),
  ];
}

/** `notes` is asked once the incidents have been read. */
export function* incidentLines(
  incidents: Iterable<IncidentReport>,
  notes: () => readonly string[],
  isFull: boolean,
): Generator<string> {
  let isFirst = true;
  for (const incident of incidents) {
    if (!isFirst) yield '';
    isFirst = false;
    yield* incidentText(incident, isFull);
  }
  const noted = notesText(notes());
  if (isFirst)
    yield `${noted.length > 0 ? 'These logs show' : 'The control plane saw'} no failure and no switchover in that time.`;
  if (noted.length > 0) yield* ['', ...noted];
}

export const incidentsText = (
  incidents: readonly IncidentReport[],
  notes: readonly string[],
  isFull: boolean,
): string[] => [...incidentLines(incidents, () => notes, isFull)];
