import { formatSpan, formatTime, rootText } from '@belay/forensics';
import type { Affected, Explanation, Incident, Step, Why } from '@belay/forensics';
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

export function whyText({ at, quiet, explanations, notes }: Why): string[] {
  const opening = [...(at === null ? [] : [`At ${local(at)}:`]), ...(quiet ? paragraph(notes[0] ?? '') : [])];
  const told = new Set<string>();
  return spaced([
    opening,
    ...explanations.map((each) => explanationText(each, told)),
    notesText(notes.slice(quiet ? 1 : 0)),
  ]);
}

function affectedText(affected: Affected): string {
  const { from, to, recoveredMs } = affected;
  if (recoveredMs === null)
    return `${titled(affected)} stopped on ${from}, and had not recovered by the end of that time`;
  const move = from === null || from === to ? `forwarded again on ${to}` : `moved from ${from} to ${to}`;
  return `${titled(affected)} ${move} in ${formatSpan(recoveredMs)}`;
}

function incidentText({ start, root, affected, recoveredMs, steps, notes }: Incident, isFull: boolean): string[] {
  const shown = isFull ? affected : affected.slice(0, AFFECTED_SHOWN);
  const slowest = recoveredMs === null ? 'not all recovered' : `the slowest took ${formatSpan(recoveredMs)}`;
  const more = `and ${count(affected.length - shown.length, 'other')}; ${slowest} (--full lists all)`;
  return [
    ...paragraph(`${local(start)}  ${rootText(root)}`, '', '    ').map((line) => paint('bold', line)),
    ...(affected.length === 0 ? ['  No bundle or service moved.'] : []),
    ...shown.flatMap((each) => paragraph(affectedText(each), '  ', '    ')),
    ...(shown.length < affected.length ? [`  ${more}`] : []),
    ...(isFull ? stepsText(steps, start) : []),
    ...notesText(notes, '  '),
  ];
}

export function incidentsText(incidents: readonly Incident[], notes: readonly string[], isFull: boolean): string[] {
  const witness = notes.length > 0 ? 'These logs show' : 'The control plane saw';
  const none = incidents.length === 0 ? [`${witness} no failure and no switchover begin in that time.`] : [];
  return spaced([none, ...incidents.map((incident) => incidentText(incident, isFull)), notesText(notes)]);
}
