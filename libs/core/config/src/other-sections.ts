/** A line that only a node's own section has, even with a typo in it. */
const ROUTER_ID = /\brouter.?id\b/i;

const indentOf = (line: string): number => (/^\s*(#|$)/.test(line) ? Infinity : line.search(/[^ ]/));

/**
 * Copies of a file that is not YAML, in which other nodes' sections are blank: first the one at `faultLine`, then all.
 * Lines keep their numbers. A block without a router id stays, for it may be a part of `name` that lost its indent.
 */
export function withoutOtherSections(text: string, name: string, faultLine: number): string[] {
  const lines = text.split('\n');
  const first = lines.findIndex((line) => /^nodes:\s*(#|$)/.test(line)) + 1;
  if (first === 0) return [];
  const depth = indentOf(lines.slice(first).find((line) => indentOf(line) < Infinity) ?? '');
  const heads = [...lines.keys()].filter((index) => index >= first && indentOf(lines[index] as string) <= depth);
  const blocks = heads.map((start, index) => ({
    start,
    end: heads[index + 1] ?? lines.length,
    isOwn: /^\s*["']?([^"':\s]+)/.exec(lines[start] as string)?.[1] === name,
  }));
  const others: typeof blocks = [];
  for (const block of blocks) {
    const last = others.at(-1);
    if (block.isOwn || /^[\w-]+:/.test(lines[block.start] as string)) continue;
    if (last?.end === block.start) others.push(block);
    else if (lines.slice(block.start, block.end).some((line) => ROUTER_ID.test(line))) others.push(block);
  }
  const without = (blanked: typeof blocks): string =>
    blanked.reduce((kept, { start, end }) => kept.fill('', start, end), [...lines]).join('\n');
  const atFault = others.filter(({ start, end }) => start < faultLine && faultLine <= end);
  return [atFault, others].filter(({ length }) => length > 0).map(without);
}
