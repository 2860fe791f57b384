import { isoTime, type ViewRow } from '@belay/actors';
import type { TeLinkConfig } from '@belay/config';
import { dataLinksText } from './alarms';
import { DIRECTIONS, type Direction } from './link-row';
import type { Id } from './objects';
import { lmpReasons } from './reasons';

/** One direction of one TE link, and the data links found guilty in it. */
export interface FaultRow extends ViewRow {
  teLink: Id;
  remoteTeLink: Id;
  dataLinks: Id[];
  upstream: string;
  downstream: string;
  direction: Direction;
  signal: 'degrade' | 'fail';
  /** Identifies the span by both ends' Node_Id and Link_Id, so that it is the same at either end. */
  span: string;
  srlg: string[];
  /** The core interfaces that run over the guilty data links, as `NODE/INTERFACE`. */
  carries: string[];
  maintenance: boolean;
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

/** A TE link's rows of `belay show faults`. `guiltOf` takes a data link's name, `TE-LINK/DATA-LINK`. */
export function faultRows(
  own: { name: string; nodeId: string },
  owner: NeighborTeLink,
  guiltOf: (name: string, direction: Direction) => Guilt | undefined,
): FaultRow[] {
  return DIRECTIONS.flatMap((direction) => {
    const judged = owner.dataLinks.flatMap((config) => {
      const guilt = guiltOf(`${owner.id}/${config.id}`, direction);
      return guilt ? { config, guilt } : [];
    });
    return (['fail', 'degrade'] as const).flatMap((signal) => {
      const guilty = judged.filter(({ guilt }) => guilt.status === signal);
      if (guilty.length === 0) return [];
      const [upstream, downstream] = endsOf(own.name, owner, direction);
      const configs = guilty.map(({ config }) => config);
      const dataLinks = configs.map(({ id }) => id);
      const carried = configs.flatMap(({ carries = [] }) => carries);
      return {
        teLink: owner.id,
        remoteTeLink: owner.remoteId,
        dataLinks,
        upstream,
        downstream,
        direction,
        signal,
        span: [`${own.nodeId}/${owner.id}`, `${owner.nodeId}/${owner.remoteId}`].sort().join('-'),
        srlg: [...new Set([owner, ...configs].flatMap(({ srlg = [] }) => srlg))],
        carries: [...new Set(carried.map((name) => (name.includes('/') ? name : `${own.name}/${name}`)))],
        maintenance: configs.every(({ admin }) => [owner.admin, admin].includes('maintenance')),
        description: owner.description,
        since: isoTime(Math.min(...guilty.map(({ guilt }) => guilt.since))),
        reason: lmpReasons.badSpan(signal, upstream, downstream, dataLinksText(dataLinks)).text,
      };
    });
  });
}
