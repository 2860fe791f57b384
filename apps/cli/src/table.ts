import stringWidth from 'fast-string-width';
import { wrapAnsi } from 'fast-wrap-ansi';
import { paint, printable, terminalWidth, type Colour } from './terminal';

export interface TableRow {
  cells: string[];
  /** Paragraphs beneath the row. */
  notes?: string[];
}

const GUTTER = '  ';
const NARROWEST_COLUMN = 8;
const STATE_COLOURS: [RegExp, Colour][] = [
  [/^(OPERATIONAL|Up(\/\w+)?|active|protected)$/, 'green'],
  [/^(standby|unprotected|unknown|unproven|minor|warning)$/, 'yellow'],
  [/^(NON ?EXISTENT|Down|down|both-forwarding|disabled|critical|major)$/, 'red'],
];

/** Breaks text at spaces, and within a word only if that is longer than a line. */
export const wrap = (text: string, width: number): string[] => wrapAnsi(text, width, { hard: true }).split('\n');

/** Narrows the widest columns until all fit. */
function fit(widths: number[], total: number): number[] {
  const fitted = widths.map((width) => Math.min(width, total));
  let excess = fitted.reduce((sum, width) => sum + width + GUTTER.length, -GUTTER.length) - total;
  for (let widest; excess > 0 && (widest = Math.max(...fitted)) > NARROWEST_COLUMN; excess--) {
    fitted[fitted.indexOf(widest)] = widest - 1;
  }
  return fitted;
}

/** Lines no wider than the terminal. Nothing is cut: what is too long continues beneath. */
export function table(headings: string[], rows: readonly TableRow[], width: number = terminalWidth()): string[] {
  const safe = rows.map(({ cells }) => cells.map(printable));
  const natural = headings.map((heading, column) =>
    safe.reduce((widest, cells) => Math.max(widest, stringWidth(cells[column] ?? '')), heading.length),
  );
  const widths = fit(natural, width);
  const layOut = (cells: string[], colour?: Colour): string[] => {
    const wrapped = widths.map((own, column) => wrap(cells[column] ?? '', own));
    return Array.from({ length: Math.max(...wrapped.map((lines) => lines.length)) }, (_, index) =>
      wrapped
        .map((lines, column) => {
          const text = lines[index] ?? '';
          const padding = ' '.repeat(Math.max(0, (widths[column] ?? 0) - stringWidth(text)));
          return paint(colour ?? STATE_COLOURS.find(([state]) => state.test(text))?.[1], text) + padding;
        })
        .join(GUTTER)
        .trimEnd(),
    );
  };
  const noteLines = (note: string): string[] => {
    const indent = GUTTER + (/^ */.exec(note)?.[0] ?? '');
    const lines = wrap(printable(note), width - indent.length - GUTTER.length);
    return lines.map((line, index) => paint('dim', indent + (index > 0 ? GUTTER : '') + line));
  };
  return [
    ...layOut(headings, 'bold'),
    ...rows.flatMap(({ notes = [] }, index) => [...layOut(safe[index] ?? []), ...notes.flatMap(noteLines)]),
  ];
}
