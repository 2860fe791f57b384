import { type DataLinkConfig, ENCODING_TYPES, type NeighborConfig, type TeLinkConfig } from './lmp-keys';
import type { NodeConfig } from './node-keys';
import { formatRate } from './quantities';

/** A data link in its place. */
export interface Fibre {
  /** `TE-LINK/DATA-LINK`. */
  name: string;
  neighbor: NeighborConfig;
  teLink: TeLinkConfig;
  link: DataLinkConfig;
}

const known = new WeakMap<readonly NeighborConfig[], Map<string, Fibre>>();

/** A node's data links, by name. */
export function fibresByName({ lmp }: Pick<NodeConfig, 'lmp'>): ReadonlyMap<string, Fibre> {
  const { neighbors = [] } = lmp ?? {};
  let fibres = known.get(neighbors);
  if (fibres) return fibres;
  known.set(neighbors, (fibres = new Map()));
  for (const neighbor of neighbors)
    for (const teLink of neighbor.teLinks)
      for (const link of teLink.dataLinks)
        fibres.set(`${teLink.id}/${link.id}`, { name: `${teLink.id}/${link.id}`, neighbor, teLink, link });
  return fibres;
}

/** Names a data link alike at both its ends, if they know each other's ids. */
export const fibreKey = (routerId: string, { name, neighbor, teLink, link }: Fibre, remoteId = link.remoteId): string =>
  `light ${[`${routerId}/${name}`, `${neighbor.nodeId}/${teLink.remoteId}/${remoteId}`].sort()}`;

/** What light keeps from one span to the next, unless a transponder changes it. */
export function opticsOf({ wavelength, switching }: DataLinkConfig): Record<string, string | undefined> {
  return {
    wavelength: wavelength?.toString(),
    encoding: Object.entries(ENCODING_TYPES).find(([, code]) => code === switching?.encodingType)?.[0],
    rate: switching && formatRate(Number(switching.maxBandwidth.toPrecision(6))),
  };
}

/** Why light cannot pass between two data links as it is. What one of them leaves out agrees. */
export function opticalMismatch(one: Pick<Fibre, 'name' | 'link'>, other: typeof one): string | undefined {
  const [own, theirs] = [opticsOf(one.link), opticsOf(other.link)];
  const differing = Object.keys(own).filter((key) => own[key] && theirs[key] && own[key] !== theirs[key]);
  const listed = (optics: typeof own): string => differing.map((key) => `${key} ${optics[key]}`).join(', ');
  return differing.length > 0 ? `${one.name} has ${listed(own)}, and ${other.name} has ${listed(theirs)}` : undefined;
}
