import { join } from 'node:path';
import { findIncidents, formatSpan, openLogs, rootText } from '@belay/forensics';
import { circuitTitle, type LabReport, type Scenario } from '@belay/lab';
import { count, printable } from './terminal';

/** The longest outage since a time. It is read off the logs, so that `why`, `incidents` and the console agree with it. */
export function outageText(directory: string, since: number): string[] {
  const { incidents } = findIncidents(openLogs([directory]), { window: { since } });
  const outages = incidents.flatMap(({ root, affected }) =>
    affected.flatMap(({ circuit, customer, recoveredMs }) =>
      recoveredMs === null ? [] : { circuit, customer, recoveredMs, root },
    ),
  );
  const [longest] = outages.sort((a, b) => b.recoveredMs - a.recoveredMs);
  if (!longest) return [];
  const which = outages.length > 1 ? `Longest of ${outages.length} outages` : 'Outage';
  return [
    `${which}: ${formatSpan(longest.recoveredMs)}, of ${circuitTitle(longest)}.`,
    `Cause: ${rootText(longest.root)}.`,
  ].map(printable);
}

export const verdictText = ({ records, isReplayVerified, findings }: LabReport): string[] => [
  ...(isReplayVerified ? [`Replay verified: ${count(records, 'record')} gave the same decisions again.`] : []),
  ...findings,
];

const shellWord = (text: string): string => (/^[\w./:-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

/** Commands to paste, for a lab that `isUp` or has ended. */
export function nextSteps({ nodes }: Scenario, directory: string, isUp: boolean): string[] {
  const node = nodes.findLast(({ groups }) => groups.length > 0) ?? nodes.at(-1);
  const first = node?.groups[0]?.mlacp?.bundles[0] ?? node?.services[0];
  const object = first && shellWord(first.circuit ?? first.name);
  const [all, own] = [directory, join(directory, node?.name ?? '')].map(shellWord);
  const live = [
    `show ${node?.lmp && !first ? 'lmp' : 'circuits'} --data ${all}`,
    object && node?.groups[0] && `switchover ${object} --to ${node.name} --data ${own}`,
    `events --follow --data ${own}`,
  ];
  const past = [`console ${all}`, object && `why ${object} ${all}`, 'lab --http 8080', 'sim --seed 1 --runs 20'];
  // In a clone, `npx belay` would first run `prepare`, which builds the library's types.
  const program = process.env['npm_lifecycle_event'] === 'start' ? 'node dist/belay.js' : 'belay';
  return [
    '',
    isUp ? 'The lab stays up until Ctrl-C. In another terminal, try:' : 'See it in a browser, ask why, or try more:',
    ...(isUp ? live : past).flatMap((line) => (line ? `  ${program} ${line}` : [])),
  ];
}
