import type { ObjectRef } from '@belay/actors';
import type { DataLinkConfig, NeighborConfig, NodeConfig, TeLinkConfig } from '@belay/config';
import type { FibrePart } from '../facts';

interface Fibre {
  /** `TE-LINK/DATA-LINK`. */
  name: string;
  neighbor: NeighborConfig;
  teLink: TeLinkConfig;
  link: DataLinkConfig;
  /** As `NODE/INTERFACE`. */
  carries: string[];
}

const known = new WeakMap<NodeConfig, Fibre[]>();

export function fibresOf(config: NodeConfig): Fibre[] {
  const fibres =
    known.get(config) ??
    (config.lmp?.neighbors ?? []).flatMap((neighbor) =>
      neighbor.teLinks.flatMap((teLink) =>
        teLink.dataLinks.map((link) => {
          const carries = (link.carries ?? []).map((port) => (port.includes('/') ? port : `${config.name}/${port}`));
          return { name: `${teLink.id}/${link.id}`, neighbor, teLink, link, carries };
        }),
      ),
    );
  known.set(config, fibres);
  return fibres;
}

const farEndOf = ({ neighbor, teLink, link }: Fibre): string =>
  `${neighbor.nodeId}/${teLink.remoteId}/${link.remoteId}`;

const spanOf = ({ routerId }: NodeConfig, { neighbor, teLink }: Fibre): string =>
  `span ${[`${routerId}/${teLink.id}`, `${neighbor.nodeId}/${teLink.remoteId}`].sort()}`;
const lightOf = ({ routerId }: NodeConfig, fibre: Fibre): string =>
  `light ${[`${routerId}/${fibre.name}`, farEndOf(fibre)].sort()}`;
const parts = new WeakMap<NodeConfig, Map<string, FibrePart>>();

/** By name. */
export function fibrePartsOf(config: NodeConfig): Map<string, FibrePart> {
  let byName = parts.get(config);
  if (byName) return byName;
  parts.set(config, (byName = new Map()));
  for (const fibre of fibresOf(config)) {
    const { name, neighbor, teLink, link, carries } = fibre;
    const [span, srlgs] = [spanOf(config, fibre), [...(teLink.srlg ?? []), ...(link.srlg ?? [])].map(String)];
    byName.set(name, { name, neighbor: neighbor.name, span, srlgs, carries, lights: [lightOf(config, fibre)] });
  }
  for (const { from, to } of config.lmp?.crossConnects ?? []) {
    const [one, other] = [byName.get(from), byName.get(to)];
    one?.lights.push(...(other?.lights.slice(0, 1) ?? []));
    other?.lights.push(...(one?.lights.slice(0, 1) ?? []));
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
