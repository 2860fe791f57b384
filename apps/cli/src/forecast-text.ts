import { listOf } from '@belay/actors';
import type { Forecast } from '@belay/what-if';
import { count } from './terminal';

const LINES_SHOWN = 8;

/** A line for each distinct key, with its values, and of thousands only the first. */
function grouped(
  pairs: readonly (readonly [string, string])[],
  line: (key: string, values: string[]) => string,
): string[] {
  const groups = new Map<string, string[]>();
  for (const [key, value] of pairs) if (!groups.get(key)?.push(value)) groups.set(key, [value]);
  const lines = [...groups]
    .sort(([, a], [, b]) => b.length - a.length)
    .slice(0, LINES_SHOWN)
    .map(([key, values]) => `  ${line(key, values)}`);
  return groups.size > LINES_SHOWN
    ? [...lines, `  and ${groups.size - LINES_SHOWN} more lines, which --json gives`]
    : lines;
}

export function forecastText(forecast: Forecast): string {
  const { nodes, reached, losesTraffic, losesProtection, interrupted, reasons, newFailures, unknown } = forecast;
  const lossLines = (title: string, circuits: string[]): string[] => {
    const why = circuits.flatMap((circuit) =>
      Object.hasOwn(reasons, circuit) ? [[reasons[circuit] as string, circuit] as const] : [],
    );
    return circuits.length > 0
      ? [`${title}: ${listOf(circuits)}`, ...grouped(why, (reason, names) => `${listOf(names)}: ${reason}`)]
      : [];
  };
  const longestMs = interrupted.reduce((most, { outageMs }) => Math.max(most, outageMs), 0);
  const failures = newFailures.map(({ failure, circuits }) => [listOf(circuits), failure] as const);
  const findings = [
    ...lossLines('Would lose traffic', losesTraffic),
    ...(longestMs > 0
      ? [
          `Would be interrupted, for up to ${longestMs} ms in the simulation: ${listOf(interrupted.map(({ circuit }) => circuit))}`,
        ]
      : []),
    ...lossLines('Would lose protection', losesProtection),
    ...(failures.length > 0 ? ['A single failure would newly take down:'] : []),
    ...grouped(failures, (circuits, causes) => `${circuits}: if ${listOf(causes)}`),
  ];
  const verdict =
    reached > 0 && findings.length === 0
      ? ['None would lose traffic or protection, or fall to a failure that it survives now.']
      : findings;
  return [
    reached === 0
      ? 'What if: it reaches no circuit that is there now.'
      : `What if: it reaches ${count(reached, 'circuit')}, simulated on ${listOf(nodes)}.`,
    ...verdict,
    ...(unknown.length > 0 ? ['Not known:', ...unknown.map((line) => `  ${line}`)] : []),
  ].join('\n');
}
