import type { ObjectRef } from '@belay/actors';
import type { DataLinkConfig, NeighborConfig, NodeConfig, TeLinkConfig } from '@belay/config';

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

function fibreAt(config: NodeConfig, { kind, id }: ObjectRef): Fibre | undefined {
  if (kind === 'link') return fibresOf(config).find(({ link }) => link.interface === id);
  const name = id.split('/', 2).join('/');
  return kind === 'lmp-signal' || kind === 'lmp-span' ? fibresOf(config).find((each) => each.name === name) : undefined;
}

const farEndOf = ({ neighbor, teLink, link }: Fibre): string =>
  `${neighbor.nodeId}/${teLink.remoteId}/${link.remoteId}`;

/** What a failed link or signal shares with others that the same cut would take: its span, risk groups and light path. */
export function risksOf(config: NodeConfig, ref: ObjectRef): string[] {
  const fibre = fibreAt(config, ref);
  if (!fibre) return ref.kind === 'link' ? [`port ${config.name}/${ref.id}`] : [];
  const { name, neighbor, teLink, link, carries } = fibre;
  const joined =
    config.lmp?.crossConnects.flatMap(({ from, to }) => ([from, to].includes(name) ? [from, to] : [])) ?? [];
  const lit = fibresOf(config).filter((each) => each === fibre || joined.includes(each.name));
  return [
    `span ${[`${config.routerId}/${teLink.id}`, `${neighbor.nodeId}/${teLink.remoteId}`].sort()}`,
    ...[...(teLink.srlg ?? []), ...(link.srlg ?? [])].map((group) => `srlg ${group}`),
    ...carries.map((port) => `port ${port}`),
    ...lit.map((each) => `light ${[`${config.routerId}/${each.name}`, farEndOf(each)].sort()}`),
  ];
}

/** Such as `oxc1 and oxc2`: the same from either end. */
export const endsOfSpan = (config: NodeConfig, span: ObjectRef): string =>
  [config.name, fibreAt(config, span)?.neighbor.name ?? 'its neighbor'].sort().join(' and ');
