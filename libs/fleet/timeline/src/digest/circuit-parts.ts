import { changesInList, type Edit, pathOf, sameJson } from '@belay/actors';
import type { Party } from '@belay/circuits';
import { bundlesOf, circuitsOf, farEndReader, homeBundles, type NodeConfig, type ServiceConfig } from '@belay/config';
import { pseudowireId } from '@belay/pseudowire';
import type { CircuitPart, ElectedPart, ServicePart } from '../facts';
import { lightPartsOf } from './light-parts';

function partsOf(node: NodeConfig, isWanted: (id: string) => boolean): CircuitPart[] {
  const addresses = new Map(node.peers.map(({ name, address }) => [name, address]));
  const partyOf = (name: string): Party => ({ node: name, address: addresses.get(name) ?? name });
  const farEndsOf = farEndReader(node);
  const elected = (kind: ElectedPart['kind'], name: string, group: number, roid: string): ElectedPart => {
    const { members: names = [], coreInterfaces } = node.groups.find(({ id }) => id === group) ?? {};
    const [members, core] = [names.map(partyOf), coreInterfaces?.length ? coreInterfaces : undefined];
    const [lowest] = [node.address, ...members.map(({ address }) => address)].sort();
    return { id: `${kind} ${lowest}/${group}/${roid}`, kind, name, group, members, ports: [], core };
  };
  const bundles = new Map(
    node.groups.flatMap(({ id, mlacp }) =>
      (mlacp?.bundles ?? []).map((config) => [config.name, { id, config }] as const),
    ),
  );
  const bundle = (name: string | undefined): ElectedPart[] => {
    const { id = 0, config } = bundles.get(name ?? '') ?? {};
    if (!config) return [];
    return [
      {
        ...elected('bundle', config.name, id, config.roid),
        isShared: config.mode === 'active-active' || undefined,
        isStatic: !config.lacp || undefined,
        ports: config.ports.map((port) => port.name),
      },
    ];
  };
  const election = ({ name, redundancy }: ServiceConfig): ElectedPart[] =>
    redundancy ? [elected('service', name, redundancy.group, redundancy.roid)] : [];
  const idsOf = (parts: ElectedPart[]): string[] => parts.map(({ id }) => id);

  return circuitsOf(node)
    .filter(({ id }) => isWanted(id))
    .map(({ id, short, isUnnamed, customer, description, bundles: own, services }) => {
      const used = services.flatMap(({ follow, attachments }) => [
        ...follow,
        ...attachments.map((each) => each.bundle),
      ]);
      const elections = [...new Set([...own.map(({ name }) => name), ...used])].flatMap(bundle);
      const named = short ? elections : own;
      return {
        id,
        isUnnamed,
        customer,
        description,
        owner: short?.owner,
        objects: [...services.map(({ name }) => `service/${name}`), ...named.map(({ name }) => `bundle/${name}`)],
        elected: [...elections, ...services.flatMap(election)],
        services: services.map((service): ServicePart => {
          const { name, type, attachments, redundancy, pseudowires } = service;
          return {
            name,
            type,
            homes: idsOf(redundancy ? election(service) : homeBundles(service).flatMap(bundle)),
            bundles: idsOf(homeBundles(service).flatMap(bundle)),
            ports: attachments.flatMap(({ port }) => port ?? []),
            pseudowires: pseudowires.map((each) => ({ ...partyOf(each.peer), id: pseudowireId(each) })),
            farEnds: farEndsOf(service, short),
            ownEnds: short && attachments.length > 1 ? idsOf(attachments.flatMap((each) => bundle(each.bundle))) : [],
          };
        }),
      };
    });
}

const circuitOf = ({ name, circuit }: { name: string; circuit?: string }): string => circuit ?? name;

/** The circuits that have gained, lost or changed an object. */
function touchedBetween(before: NodeConfig, after: NodeConfig): Set<string> {
  const listsOf = (node: NodeConfig): { name: string; circuit?: string }[][] => [node.services, bundlesOf(node)];
  const [old, now] = [listsOf(before), listsOf(after)];
  const touched = old.flatMap((list, index) => {
    const other = now[index] ?? [];
    return [...changesInList(list, other).changed, ...changesInList(other, list).changed].map(circuitOf);
  });
  const [had, has] = [new Set(before.circuits), new Set(after.circuits)];
  for (const each of had) if (!has.has(each)) touched.push(each.id);
  for (const each of has) if (!had.has(each)) touched.push(each.id);
  return new Set(touched);
}

/** Such an edit concerns one circuit, where one of a peer or a bundle may concern all that use it. */
const isNarrow = (edit: Edit): boolean =>
  !('set' in edit) || ['services', 'circuits'].includes(pathOf(edit)[0] as string);

/** A node's parts of circuits, through the changes of its configuration. */
export class CircuitParts {
  private readonly parts = new Map<string, CircuitPart>();
  private lightpaths: string[] = [];

  /** Returns the parts that differ from before, each as it was and as it is. */
  update(
    config: NodeConfig,
    before: NodeConfig | undefined,
    edits: readonly Edit[] | undefined,
    withLight: boolean,
  ): [id: string, was?: CircuitPart, is?: CircuitPart][] {
    const touched = before && edits?.every(isNarrow) ? touchedBetween(before, config) : undefined;
    const narrowed = touched && {
      ...config,
      services: config.services.filter((service) => touched.has(circuitOf(service))),
      circuits: config.circuits?.filter(({ id }) => touched.has(id)),
    };
    const now = new Map(partsOf(narrowed ?? config, (id) => touched?.has(id) ?? true).map((part) => [part.id, part]));
    // A circuit may take a hand-made lightpath over, so any change may concern any lightpath.
    const lit = withLight ? lightPartsOf(config) : [];
    for (const part of lit) now.set(part.id, part);
    const ids = touched ? [...this.lightpaths, ...touched] : this.parts.keys();
    this.lightpaths = lit.map(({ id }) => id);
    return [...new Set([...ids, ...now.keys()])].flatMap((id) => {
      const [was, is] = [this.parts.get(id), now.get(id)];
      if (sameJson(was, is)) return [];
      if (is) this.parts.set(id, is);
      else this.parts.delete(id);
      return [[id, was, is]];
    });
  }
}
