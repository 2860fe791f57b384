import type { ObjectRef } from '@belay/actors';
import type { DataLinkConfig, NeighborConfig, NodeConfig, TeLinkConfig } from '@belay/config';
import type { Archive } from '../logs/archive';
import type { Change } from '../logs/node-log';

/** A PE and the optical nodes under it exchange no message, so only their clocks can tie their logs together. */
const SAME_CUT_MS = 10_000;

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

function fibresOf(config: NodeConfig): Fibre[] {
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
export function tiesOf(config: NodeConfig, ref: ObjectRef): string[] {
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
export function endsOf({ segment, record, transition }: Change): string {
  const config = segment.configAt(record.seq);
  return [record.node, (config && fibreAt(config, transition)?.neighbor.name) ?? 'its neighbor'].sort().join(' and ');
}

/** The verdict on a span that `carries` a link which lost its carrier. */
export function guiltUnder(archive: Archive, { record, transition }: Change): Change | undefined {
  const port = `${record.node}/${transition.id}`;
  for (const log of archive.opticalLogs) {
    const fibres = log.config ? fibresOf(log.config).filter(({ carries }) => carries.includes(port)) : [];
    const end = fibres.length > 0 ? log.entryAt(record.time + SAME_CUT_MS) : undefined;
    if (!end) continue;
    for (const id of fibres.flatMap(({ name }) => [`${name}/receive`, `${name}/transmit`])) {
      const ref = { kind: 'lmp-span', id };
      let found = log.lastChange(ref, end);
      while ('transition' in found && found.record.time > record.time - SAME_CUT_MS) {
        if (found.transition.to === 'guilty') return found;
        found = log.lastChange(ref, found, found.index);
      }
    }
  }
  return undefined;
}
