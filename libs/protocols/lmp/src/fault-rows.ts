import { isoTime, type ViewRow } from '@belay/actors';
import type { DataLinkConfig, TeLinkConfig } from '@belay/config';
import { dataLinksText, workOn } from './alarms';
import { DIRECTIONS, isBad, type Direction } from './link-row';
import type { Evidence } from './localiser-contract';
import type { Id } from './objects';
import { lmpReasons } from './reasons';

/** One direction of one TE link, and the data links found guilty in it, or whose fault could not be localised. */
export interface FaultRow extends ViewRow {
  teLink: Id;
  remoteTeLink: Id;
  dataLinks: Id[];
  upstream: string;
  downstream: string;
  direction: Direction;
  signal: 'degrade' | 'fail';
  /** False if the upstream node has not said whether the fault lies in this span. */
  localised: boolean;
  circuits: string[];
  /** Identifies the span by both ends' Node_Id and Link_Id, so that it is the same at either end. */
  span: string;
  srlg: string[];
  /** The core interfaces that run over the guilty data links, as `NODE/INTERFACE`. */
  carries: string[];
  maintenance: boolean;
  /** The reason of that maintenance. */
  planned?: string;
  description?: string;
}

export interface Guilt {
  status: FaultRow['signal'];
  since: number;
}

/** A TE link with its neighbour's name and Node_Id. */
export type NeighborTeLink = TeLinkConfig & { neighbor: string; nodeId: string };

export const endsOf = (
  node: string,
  { neighbor }: NeighborTeLink,
  direction: Direction,
): [upstream: string, downstream: string] => (direction === 'transmit' ? [node, neighbor] : [neighbor, node]);

/** What has been found of a data link. */
export interface Findings {
  evidence?: Pick<Evidence, 'signal' | 'isAllocated' | 'circuit' | 'work' | 'remoteId'>;
  guilt: { [direction in Direction]?: Guilt };
  unlocalisedSince?: number;
}

/** The end of a hand-made lightpath has no cross-connect, and knows it only by its last fibre. */
export function circuitOn(
  node: string,
  owner: NeighborTeLink,
  config: DataLinkConfig,
  evidence: Findings['evidence'],
): string | undefined {
  const { circuit, isAllocated, remoteId } = evidence ?? {};
  if (circuit !== undefined || !isAllocated || config.carries) return circuit;
  return [`${node}/${owner.id}/${config.id}`, `${owner.neighbor}/${owner.remoteId}/${remoteId}`].sort()[0];
}

function unlocalisedOf({ evidence, unlocalisedSince: since }: Findings): Guilt | undefined {
  return since !== undefined && isBad(evidence?.signal) ? { status: evidence.signal, since } : undefined;
}

/** A TE link's rows of `belay show faults`. `findingsOf` takes a data link's name, `TE-LINK/DATA-LINK`. */
export function faultRows(
  own: { name: string; nodeId: string },
  owner: NeighborTeLink,
  findingsOf: (name: string) => Findings | undefined,
): FaultRow[] {
  const links = owner.dataLinks.flatMap((config) => {
    const findings = findingsOf(`${owner.id}/${config.id}`);
    return findings ? { config, findings } : [];
  });
  const rowsOf = (direction: Direction, localised: boolean): FaultRow[] =>
    (['fail', 'degrade'] as const).flatMap((signal) => {
      const guilty = links.flatMap(({ config, findings }) => {
        const guilt = localised ? findings.guilt[direction] : unlocalisedOf(findings);
        return guilt?.status === signal ? { config, guilt, evidence: findings.evidence } : [];
      });
      if (guilty.length === 0) return [];
      const [upstream, downstream] = endsOf(own.name, owner, direction);
      const configs = guilty.map(({ config }) => config);
      const dataLinks = configs.map(({ id }) => id);
      const carried = configs.flatMap(({ carries = [] }) => carries);
      const circuits = guilty.flatMap(({ config, evidence }) => circuitOn(own.name, owner, config, evidence) ?? []);
      const planned = workOn(guilty.map(({ evidence }) => evidence ?? {}));
      return {
        teLink: owner.id,
        remoteTeLink: owner.remoteId,
        dataLinks,
        upstream,
        downstream,
        direction,
        signal,
        localised,
        circuits: [...new Set(circuits)].sort(),
        span: [`${own.nodeId}/${owner.id}`, `${owner.nodeId}/${owner.remoteId}`].sort().join('-'),
        srlg: [...new Set([owner, ...configs].flatMap(({ srlg = [] }) => srlg))],
        carries: [...new Set(carried.map((name) => (name.includes('/') ? name : `${own.name}/${name}`)))],
        maintenance:
          planned !== undefined || configs.every(({ admin }) => [owner.admin, admin].includes('maintenance')),
        planned,
        description: owner.description,
        since: isoTime(Math.min(...guilty.map(({ guilt }) => guilt.since))),
        reason: lmpReasons[localised ? 'badSpan' : 'unlocalised'](
          signal,
          upstream,
          downstream,
          dataLinksText(dataLinks),
        ).text,
      };
    });
  return [...DIRECTIONS.flatMap((direction) => rowsOf(direction, true)), ...rowsOf('receive', false)];
}
