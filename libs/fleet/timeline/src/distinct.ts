import type { Finding } from './findings';

/** Two readings of one log may place a record this far apart. Two spans of one record lie further apart. */
const SAME_MS = 2.5;

function identityOf(finding: Finding): [name: string, time: number] {
  if (finding.type === 'failure')
    return [`${finding.node}#${finding.seq}.${finding.index} ${finding.root.key}`, finding.root.time];
  const { heading, first } = finding;
  const name = `${heading.key} ${first.node}#${first.seq}`;
  return finding.type === 'span'
    ? [`${finding.state} ${name}`, finding.from]
    : [`outage ${name} ${finding.root.key}`, finding.start];
}

/** Of a finding that was given several times, as by a replica and by the one that followed it, the first. */
export function distinct(findings: Iterable<Finding>): Finding[] {
  const seen = new Map<string, number[]>();
  return [...findings].filter((finding) => {
    const [name, time] = identityOf(finding);
    const times = seen.get(name) ?? [];
    if (times.some((each) => Math.abs(each - time) < SAME_MS)) return false;
    return seen.set(name, [...times, time]);
  });
}
