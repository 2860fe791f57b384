import type { ObjectRef } from '@belay/actors';
import { type Fibre as DataLink, fibreKey, fibresByName, lightpathsOf } from '@belay/config';
import type { NeighborConfig, NodeConfig, TeLinkConfig } from '@belay/config';
import type { FibrePart } from '../facts';

interface Fibre extends DataLink {
  /** As `NODE/INTERFACE`. */
  carries: string[];
}

const known = new WeakMap<NodeConfig, Fibre[]>();

export function fibresOf(config: NodeConfig): Fibre[] {
  const fibres =
    known.get(config) ??
    Array.from(fibresByName(config).values(), (fibre) => ({
      ...fibre,
      carries: (fibre.link.carries ?? []).map((port) => (port.includes('/') ? port : `${config.name}/${port}`)),
    }));
  known.set(config, fibres);
  return fibres;
}

export const spanOf = ({ routerId }: NodeConfig, neighbor: NeighborConfig, teLink: TeLinkConfig): string =>
  `span ${[`${routerId}/${teLink.id}`, `${neighbor.nodeId}/${teLink.remoteId}`].sort()}`;
const parts = new WeakMap<NodeConfig, Map<string, FibrePart>>();

/** By name. */
export function fibrePartsOf(config: NodeConfig): Map<string, FibrePart> {
  let byName = parts.get(config);
  if (byName) return byName;
  parts.set(config, (byName = new Map()));
  for (const fibre of fibresOf(config)) {
    const { name, neighbor, teLink, link, carries } = fibre;
    const [span, srlgs] = [
      spanOf(config, neighbor, teLink),
      [...(teLink.srlg ?? []), ...(link.srlg ?? [])].map(String),
    ];
    byName.set(name, {
      name,
      neighbor: neighbor.name,
      span,
      srlgs,
      carries,
      lights: [fibreKey(config.routerId, fibre)],
    });
  }
  const join = (one: string, other: string): void => {
    const [{ lights = [] } = {}, { lights: [light] = [] } = {}] = [byName.get(one), byName.get(other)];
    if (light !== undefined && !lights.includes(light)) lights.push(light);
  };
  for (const { id, fibres, passages } of lightpathsOf(config)) {
    for (const { name } of fibres) (byName.get(name) as FibrePart).lightpath = id;
    for (const [to, from] of passages) {
      join(from, to);
      join(to, from);
    }
  }
  return byName;
}

function fibreAt(config: NodeConfig, { kind, id }: ObjectRef): FibrePart | undefined {
  const name =
    kind === 'link'
      ? fibresOf(config).find(({ link }) => link.interface === id)?.name
      : (kind === 'lmp-signal' || kind === 'lmp-span') && id.split('/', 2).join('/');
  return name ? fibrePartsOf(config).get(name) : undefined;
}

/** What a failed link or signal shares with others that the same cut would take: its span, risk groups and light path. */
export function risksOf(config: NodeConfig, ref: ObjectRef): string[] {
  const fibre = fibreAt(config, ref);
  if (!fibre) return ref.kind === 'link' ? [`port ${config.name}/${ref.id}`] : [];
  const { span, srlgs, carries, lights } = fibre;
  return [span, ...srlgs.map((group) => `srlg ${group}`), ...carries.map((port) => `port ${port}`), ...lights];
}

/** Such as `oxc1 and oxc2`: the same from either end. */
export const endsOfSpan = (config: NodeConfig, span: ObjectRef): string =>
  [config.name, fibreAt(config, span)?.neighbor ?? 'its neighbor'].sort().join(' and ');
