import { inNameOrder } from '@belay/account';
import { listOf } from '@belay/actors';
import { type CircuitDetail, type CircuitEvidence, COUNTERS, type Edge } from '@belay/console-api';
import type { EvidenceLine, TrafficLine } from '@belay/console-api';
import type { Row, View } from '@belay/control';
import { nameAmong, type PlacedPart } from '@belay/timeline';
import { lineOf } from '../lists/circuit-list';
import { some } from '../lists/paging';
import type { Source } from '../sources/source';
import { carryingFibres, hopsAt } from './circuit-fibres';
import { type Claim, pathOf, portEnd } from './circuit-path';
import { type NodeViews, viewsOf } from './node-views';

const MOST = { nodes: 32, lines: 100 };
const ATTACHMENT_FAULTS = 0x06;

/** A row of one node's `show`, and the line of the path that it is about. */
interface Sighting {
  views: NodeViews;
  row: Row;
  object: string;
  line?: Pick<Claim, 'kind' | 'far' | 'name' | 'key'>;
}

export function circuitDetail({ overview }: Source, key: string): CircuitDetail {
  const circuit = overview.circuit(key);
  const { unproven, isRemoved } = circuit;
  const notes = (isRemoved ? [] : circuit.nodes).flatMap((name) => overview.fateOf(name) ?? []);
  return { ...lineOf(circuit), unproven, isRemoved, notes: notes.slice(0, MOST.nodes) };
}

function sightingsOf({ part }: PlacedPart, views: NodeViews, parts: readonly PlacedPart[]): Sighting[] {
  const bundles = part.elected.flatMap(({ kind, id, name }): Sighting[] => {
    const row = kind === 'bundle' && views.rows('mlacp').find(({ bundle }) => bundle === name);
    if (!row) return [];
    const ports = (row['ports'] as { name: string }[]).map((port) => port.name);
    return [{ views, row, object: `bundle ${name}`, line: { kind: 'bundle', far: id, name: listOf(ports) } }];
  });
  const rows = part.services.length > 0 ? views.rows('pw') : [];
  const pseudowires = part.services.flatMap(({ name, pseudowires: own }) =>
    rows.flatMap((row): Sighting[] => {
      if (row['service'] !== name) return [];
      const party = own.find(({ node }) => node === row['peer']);
      if (!party) return [{ views, row, object: `service ${name}` }];
      const [far, id] = [nameAmong(parts, party), String(row['pwId'] ?? '')];
      const object = `${part.services.length > 1 ? `${name}: ` : ''}pseudowire ${id ? `${id} ` : ''}to ${far}`;
      return [{ views, row, object, line: { kind: 'pw', far, name: part.services.length > 1 ? name : 'PW', key: id } }];
    }),
  );
  return [...bundles, ...pseudowires];
}

const stateOfRole = (role: unknown): Edge['state'] => (role === 'active' || role === 'standby' ? role : 'down');

function claimOf({ views: { node, isLastKnown }, row, line }: Sighting): Claim | [] {
  if (!line) return [];
  return isLastKnown
    ? { ...line, node, state: 'unknown', reason: `it last said ${row['role']}` }
    : { ...line, node, state: stateOfRole(row['role']), reason: String(row['reason']) };
}

/** No view has a row for a plain port. A pseudowire's own status says whether that has failed (RFC 4446, 3.5). */
function portClaims({ node, part }: PlacedPart, views: NodeViews): Claim[] {
  return part.services.flatMap(({ name, ports }) => {
    const rows = ports.length > 0 ? views.rows('pw').filter(({ service }) => service === name) : [];
    const fault = rows.find(({ localStatus }) => Number(localStatus) & ATTACHMENT_FAULTS);
    const isShownUp = rows.some(({ role }) => stateOfRole(role) !== 'down');
    const state = views.isLastKnown ? 'unknown' : fault ? 'down' : isShownUp ? 'up' : 'unknown';
    const reason = String((fault ?? rows[0])?.['reason'] ?? '');
    return ports.map((port): Claim => ({ kind: 'bundle', node, far: portEnd(node, port), name: port, state, reason }));
  });
}

function evidenceOf({ views: { node, isLastKnown }, row, object }: Sighting): EvidenceLine {
  const probe = row['probe'] === undefined || row['probe'] === 'off' ? '' : `; probe ${row['probe']}`;
  const [role, reason, since] = [String(row['role']), `${row['reason']}${probe}`, String(row['since'])];
  return { node, object, role, reason, since, isLastKnown };
}

function trafficOf({ views: { node }, row, object }: Sighting): TrafficLine | [] {
  if (typeof row['packetsIn'] !== 'number') return [];
  return { node, object, ...Object.fromEntries(COUNTERS.map((name) => [name, row[name]])) } as TrafficLine;
}

function whyNoTraffic(sightings: Sighting[]): string {
  if (!sightings.some(({ row }) => 'service' in row))
    return 'Traffic is counted in pseudowires, and this circuit has none.';
  return sightings.some(({ views }) => views.isAnswer)
    ? "Its nodes' data plane counts no traffic."
    : 'Only a running node has counters, and none of its nodes can be asked.';
}

function whyIncomplete(parts: readonly PlacedPart[], sightings: readonly Sighting[]): string | undefined {
  if (parts.length === 0) return 'Nothing shows which bundles, pseudowires or spans it has.';
  if (parts.length > MOST.nodes) return `Only the lines of ${MOST.nodes} of its ${parts.length} nodes are drawn.`;
  return sightings.length > MOST.lines ? 'It has more pseudowires than are drawn.' : undefined;
}

/** What the circuit's own nodes say of it. */
export async function circuitEvidence(source: Source, key: string): Promise<CircuitEvidence> {
  const circuit = source.overview.circuit(key);
  const parts = (await source.partsOf(circuit)).sort((a, b) => inNameOrder(a.node, b.node));
  const seen = await Promise.all(
    parts.slice(0, MOST.nodes).map(async (placed) => {
      const { elected, services, light } = placed.part;
      const wanted: View[] = [
        ...(elected.length > 0 ? ['mlacp' as const] : []),
        ...(services.length > 0 ? ['pw' as const] : []),
        ...(light ? (['lmp', 'faults'] as const) : []),
      ];
      const views = await viewsOf(source, placed.node, wanted);
      return {
        sightings: sightingsOf(placed, views, parts),
        ports: portClaims(placed, views),
        hops: hopsAt(source, placed.part, views),
      };
    }),
  );
  const fibres = [await carryingFibres(source, parts), ...seen.map(({ hops }) => hops)];
  const sightings = seen.flatMap((each) => each.sightings);
  const shown = sightings.slice(0, MOST.lines);
  const traffic = shown.flatMap(trafficOf);
  return {
    path: pathOf(source, circuit, parts, [
      ...shown.flatMap(claimOf),
      ...seen.flatMap(({ ports }) => ports),
      ...fibres.flatMap(({ claims }) => claims),
    ]),
    evidence: some([...sightings.map(evidenceOf), ...fibres.flatMap(({ evidence }) => evidence)], MOST.lines),
    pathNote: whyIncomplete(parts, sightings),
    traffic,
    trafficNote: traffic.length > 0 ? undefined : whyNoTraffic(sightings),
  };
}
