import { formatTime, gapText, type Replayed } from '@belay/forensics';
import { BUILD } from './build';
import { count } from './terminal';

const SHOWN_CHARACTERS = 400;

/** Gives both values as JSON, from a little before their first difference. */
function excerpts(...sides: unknown[]): string[] {
  const [one = '', other = ''] = sides.map((side) => JSON.stringify(side) ?? 'nothing');
  let same = 0;
  while (same < one.length && one[same] === other[same]) same++;
  const start = Math.max(0, same - SHOWN_CHARACTERS / 2);
  const end = start + SHOWN_CHARACTERS;
  return [one, other].map(
    (text) => (start > 0 ? '...' : '') + text.slice(start, end) + (text.length > end ? '...' : ''),
  );
}

export function replayedText(result: Replayed, verify: boolean): string[] {
  const { node: name, records, replayed, skipped, gaps, divergence, writtenBy } = result;
  const lines = gaps.map((gap) => gapText(name, gap));
  if (skipped > 0)
    lines.push(`${name}: ${count(skipped, 'step')} could not be replayed, for want of a state to start from.`);
  const isForeign = writtenBy !== null && writtenBy !== BUILD;
  if (verify && isForeign) {
    lines.push(
      `${name}: build ${writtenBy} wrote this log and this is build ${BUILD}, so only decisions are compared.`,
    );
  }
  if (!divergence && verify && replayed === 0)
    return [...lines, `${name}: ${count(records, 'record')}, and no step that could be run: nothing was verified.`];
  if (!divergence) {
    const verdict = verify
      ? 'replayed to the same decisions'
      : isForeign
        ? `as build ${writtenBy} recorded them`
        : 'replayed';
    return [...lines, `${name}: ${count(records, 'record')}, ${count(replayed, 'step')} ${verdict}.`];
  }
  const { seq, time, unit, part } = divergence;
  const [recorded, fresh] = excerpts(divergence.recorded, divergence.replayed);
  const place = `record ${seq} (${unit}, ${formatTime(Date.parse(time))})`;
  lines.push(`${name}: ${place} diverges in its ${part}.`);
  if (isForeign) {
    lines.push(
      `  This is a difference between builds ${writtenBy} and ${BUILD}. The log still shows what the node did.`,
    );
  }
  const hasSides = divergence.recorded !== undefined || divergence.replayed !== undefined;
  return hasSides ? [...lines, `  recorded: ${recorded}`, `  replayed: ${fresh}`] : lines;
}
