import type { EvidenceLine } from '@belay/console-api';
import { groupBy } from '@belay/forensics';
import type { CarryingFibre } from '@belay/oversight';
import type { CircuitPart, PlacedPart } from '@belay/timeline';
import type { Source } from '../sources/source';
import type { Claim } from './circuit-path';
import { type NodeViews, viewsOf } from './node-views';

const MOST_NODES = 16;

/** The fields of `belay show lmp --json` and `show faults` that are drawn. */
interface DataLink {
  id: unknown;
  remoteId: unknown;
  state: string;
  signal: string;
  reason: string;
  since: string;
  circuit?: string;
  wavelength?: number;
  powerDbm?: number;
  unproven?: string;
  maintenance?: string;
}
type Neighbor = {
  neighbor: string;
  nodeId: string;
  teLinks: { id: unknown; remoteId: unknown; dataLinks: DataLink[] }[];
};
type Fault = { teLink: unknown; dataLinks: unknown[]; reason: string; since: string };

/** What one end says of one fibre. */
interface FibreSighting {
  /** `TE-LINK/DATA-LINK`. */
  name: string;
  link: DataLink;
  claim: Claim;
  evidence: EvidenceLine;
}

export interface Fibres {
  claims: Claim[];
  evidence: EvidenceLine[];
}

/** A fibre that no receiver reports on is up only as far as LMP says. */
const stateOf = ({ state, signal }: DataLink): Claim['state'] =>
  signal === 'fail' || !state.startsWith('Up') ? 'down' : 'up';

const remarksOn = ({ signal, powerDbm, unproven, maintenance }: DataLink): string[] =>
  [
    `signal ${signal}${powerDbm === undefined ? '' : `, ${powerDbm} dBm`}`,
    unproven && `unproven: ${unproven}`,
    maintenance && `planned work: ${maintenance}`,
  ].flatMap((remark) => remark ?? []);

function sightingsOf(
  source: Source,
  views: NodeViews,
  isWanted: (name: string, link: DataLink) => boolean,
): FibreSighting[] {
  const { node, isLastKnown } = views;
  const faults = views.rows('faults') as unknown as Fault[];
  return (views.rows('lmp') as unknown as Neighbor[]).flatMap(({ neighbor, nodeId, teLinks }) =>
    teLinks.flatMap(({ id, remoteId, dataLinks }) =>
      dataLinks.flatMap((link): FibreSighting[] => {
        const [name, far] = [`${id}/${link.id}`, source.overview.nodeAt(nodeId) ?? neighbor];
        if (!isWanted(name, link)) return [];
        const fault = faults.find(
          (each) => `${each.teLink}` === `${id}` && each.dataLinks.map(String).includes(`${link.id}`),
        );
        const [state, reason] = [fault ? 'guilty' : stateOf(link), (fault ?? link).reason];
        const key = [`${node}/${name}`, `${far}/${remoteId}/${link.remoteId}`].sort().join();
        const claim = {
          kind: 'fibre',
          node,
          far,
          key,
          name: 'fibre',
          state: isLastKnown ? 'unknown' : state,
          reason,
        } as const;
        const evidence = {
          node,
          object: `fibre ${name} to ${far}`,
          role: state,
          reason: [reason, ...remarksOn(link)].join('; '),
          // A link that loses its signal keeps its state, and that state's time.
          since: fault?.since ?? (link.signal === 'fail' && link.state.startsWith('Up') ? undefined : link.since),
          isLastKnown,
        };
        return [{ name, link, claim, evidence }];
      }),
    ),
  );
}

/** Only a receiver shows that a span is lit. */
function hopOf({ link: { signal, wavelength }, claim }: FibreSighting): Claim {
  const state = claim.state !== 'up' ? claim.state : signal === 'unknown' ? 'unknown' : 'active';
  return { ...claim, state, name: wavelength === undefined ? 'span' : `${wavelength} nm` };
}

/** What a node says of the spans of a lightpath that end at it. Verification may have found a link that the part lacks. */
export function hopsAt(source: Source, { id, light }: CircuitPart, views: NodeViews): Fibres {
  const own = light?.ports.map(({ link }) => link);
  const seen = own ? sightingsOf(source, views, (name, { circuit }) => own.includes(name) || circuit === id) : [];
  return { claims: seen.map(hopOf), evidence: seen.map(({ evidence }) => evidence) };
}

const portsOf = ({ node, part }: PlacedPart): string[] =>
  [
    ...part.elected.flatMap(({ ports, core = [] }) => [...ports, ...core]),
    ...part.services.flatMap(({ ports }) => ports),
  ].map((port) => `${node}/${port}`);

/** The cable from a PE's port to the node that carries it. No view tells of that, so it is drawn as its fibre is. */
function cableOf({ port, node }: CarryingFibre, { state, reason }: Claim): Claim | [] {
  const [owner = '', name = ''] = port.split(/\/(.*)/);
  return owner === node
    ? []
    : { kind: 'fibre', node: owner, far: node, key: port, name, state: state === 'guilty' ? 'down' : state, reason };
}

/** The fibres that `carries` says a circuit's ports, and its groups' core interfaces, ride on. */
export async function carryingFibres(source: Source, parts: readonly PlacedPart[]): Promise<Fibres> {
  const ports = parts.flatMap(portsOf);
  const byNode = groupBy(ports.length > 0 ? await source.fibresUnder(ports) : [], ({ node }) => node);
  const lists = await Promise.all(
    [...byNode].slice(0, MOST_NODES).map(async ([node, fibres]) => {
      const views = await viewsOf(source, node, ['lmp', 'faults']);
      const seen = sightingsOf(source, views, (name) => fibres.some((fibre) => fibre.name === name));
      const cables = seen.flatMap(({ name, claim }) =>
        fibres.flatMap((fibre) => (fibre.isFirst && fibre.name === name ? cableOf(fibre, claim) : [])),
      );
      return { claims: [...cables, ...seen.map(({ claim }) => claim)], evidence: seen.map(({ evidence }) => evidence) };
    }),
  );
  return { claims: lists.flatMap(({ claims }) => claims), evidence: lists.flatMap(({ evidence }) => evidence) };
}
