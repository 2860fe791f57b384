import { listOf, type AlarmRow, type ViewRow } from '@belay/actors';
import type { FaultRow } from './fault-rows';

type Placed<Row> = Row & { node: string };

/** The rows of `belay show` from all nodes, with only the fields that incidents need. */
export interface FleetRows {
  faults: Placed<FaultRow>[];
  alarms: Placed<AlarmRow>[];
  bfd: Placed<ViewRow & { peer: string; state: string }>[];
  mlacp: Placed<ViewRow & { group: number; bundle: string; role: string; roid: string }>[];
}

export const INCIDENT_VIEWS = ['faults', 'alarms', 'bfd', 'mlacp'] as const;

/** One fibre cut, with the alarms and failovers that it explains. */
export interface Incident {
  id: number;
  since: string;
  title: string;
  faults: Placed<FaultRow>[];
  /** The lightpaths on its spans, and the circuits that its consequences concern. */
  circuits: string[];
  /** One line for each consequence, as `NODE: what`. */
  explains: string[];
}

/** A change counts as a fault's consequence from `before` ms before it was localised until `after` ms after. */
const WINDOW_MS = { before: 5000, after: 10_000 };

const keysOf = ({ span, srlg, localised, upstream }: FaultRow): string[] => [
  `span ${span}`,
  ...srlg.map((group) => `srlg ${group}`),
  ...(localised === false ? [`silent ${upstream}`] : []),
];

/** Groups faults into cuts: both ends and directions of a span, spans that share a risk group, and those from one silent node. */
function cutsOf(faults: FleetRows['faults']): FleetRows['faults'][] {
  const cutAt = new Map<string, FleetRows['faults']>();
  for (const fault of faults) {
    const [cut = [], ...smaller] = [...new Set(keysOf(fault).map((key) => cutAt.get(key) ?? []))].sort(
      (a, b) => b.length - a.length,
    );
    for (const member of [...smaller.flat(), fault]) {
      cut.push(member);
      for (const key of keysOf(member)) cutAt.set(key, cut);
    }
  }
  return [...new Set(cutAt.values())];
}

function titleOf(faults: FleetRows['faults']): string {
  const spans = new Map<string, string>();
  const ways = new Set(faults.map(({ span, upstream }) => `${span} ${upstream}`));
  for (const { span, upstream, downstream } of faults) {
    const isBothWays = ways.has(`${span} ${downstream}`);
    spans.set(span, isBothWays ? [upstream, downstream].sort().join(' <-> ') : `${upstream} -> ${downstream}`);
  }
  const groups = [...new Set(faults.flatMap(({ srlg }) => srlg))];
  const names = [...spans.values()].sort();
  const counted = [...new Set(names)].map((name) => {
    const count = names.filter((each) => each === name).length;
    return count > 1 ? `${count} spans ${name}` : name;
  });
  const what = faults.some(({ signal }) => signal === 'fail') ? 'failed' : 'degraded';
  const doubt = faults.every(({ localised }) => localised === false) ? ', or a span before it: not localised' : '';
  return `${counted.join(', ')} ${what}${groups.length > 0 ? ` (risk group ${groups.join(', ')})` : ''}${doubt}`;
}

function consequencesOf(
  faults: FleetRows['faults'],
  { alarms, bfd, mlacp }: FleetRows,
): Pick<Incident, 'circuits' | 'explains'> {
  const failures = faults.filter(({ signal }) => signal === 'fail');
  const affectedNodes = new Set(
    failures.flatMap(({ carries }) => carries.map((name) => name.slice(0, name.indexOf('/')))),
  );
  const follows = ({ since }: ViewRow): boolean =>
    failures.some((fault) => {
      const laterMs = Date.parse(since) - Date.parse(fault.since);
      return laterMs >= -WINDOW_MS.before && laterMs <= WINDOW_MS.after;
    });
  const isOfSpan = ({ node, subject }: Placed<AlarmRow>): boolean =>
    faults.some((fault) => fault.node === node && subject === `${fault.teLink}/${fault.direction}`);
  const lost = mlacp.filter((row) => affectedNodes.has(row.node) && row.role !== 'active' && follows(row));
  const tookOver = ({ group, roid }: FleetRows['mlacp'][number]): boolean =>
    lost.some((row) => row.group === group && row.roid === roid);
  const raised = alarms.filter((alarm) =>
    alarm.code.startsWith('lmp-') ? isOfSpan(alarm) : affectedNodes.has(alarm.node) && follows(alarm),
  );
  const circuits = [...new Set([...faults, ...raised].flatMap((row) => row.circuits ?? []))].sort();
  const explains = [
    ...raised.map(({ node, code, message }) => `${node}: ${code}: ${message}`),
    ...bfd
      .filter(
        (row) => row.state === 'Down' && (affectedNodes.has(row.node) || affectedNodes.has(row.peer)) && follows(row),
      )
      .map(({ node, peer, reason }) => `${node}: BFD to ${peer} is down: ${reason}`),
    ...[...lost, ...mlacp.filter((row) => row.role === 'active' && follows(row) && tookOver(row))].map(
      ({ node, bundle, role, reason }) => `${node}: ${bundle} is ${role}: ${reason}`,
    ),
  ];
  return { circuits, explains };
}

/** The incidents in these rows, the oldest first. */
export function incidentsOf(rows: FleetRows): Incident[] {
  return cutsOf(rows.faults)
    .map((faults) => ({ faults, since: faults.map(({ since }) => since).sort()[0] as string }))
    .sort((a, b) => Date.parse(a.since) - Date.parse(b.since))
    .map(({ faults, since }, index) => ({
      id: index + 1,
      since,
      title: titleOf(faults),
      faults,
      ...consequencesOf(faults, rows),
    }));
}

/** The present incidents of a fleet or a lab, from every node's rows. */
export async function gatherIncidents(
  rowsOf: (view: keyof FleetRows) => Promise<object[]> | object[],
): Promise<Incident[]> {
  const views = await Promise.all(INCIDENT_VIEWS.map(async (view) => [view, await rowsOf(view)]));
  return incidentsOf(Object.fromEntries(views) as FleetRows);
}

export const incidentLines = ({ id, title, circuits, explains }: Incident): string[] => [
  `Incident ${id}: ${title}`,
  ...explains.map((line) => `  ${line}`),
  ...(circuits.length > 0 ? [`  Circuits: ${listOf(circuits)}`] : []),
];
