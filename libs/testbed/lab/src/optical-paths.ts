import type { LogRecord } from '@belay/actors';
import { lightpathsOf, type NodeConfig } from '@belay/config';
import type { CrossConnectsEffect } from '@belay/lmp';

const teLinksOf = (node?: NodeConfig) =>
  (node?.lmp?.neighbors ?? []).flatMap(({ nodeId, teLinks }) => teLinks.map((teLink) => ({ ...teLink, nodeId })));

const dataLinksOf = (node: NodeConfig) =>
  teLinksOf(node).flatMap(({ id, dataLinks }) => dataLinks.map((link) => ({ ...link, name: `${id}/${link.id}` })));

/** A node's TE links and data links, as commands name them. */
export const linkNamesOf = (node?: NodeConfig): string[] =>
  teLinksOf(node).flatMap(({ id, dataLinks }) => [String(id), ...dataLinks.map((link) => `${id}/${link.id}`)]);

/** Whether a node's file puts traffic on a data link, which is named as `TE-LINK/DATA-LINK` or by its interface. */
export function hasTrafficOn(node: NodeConfig, link: string): boolean {
  const ends = lightpathsOf(node).flatMap(({ short, fibres }) =>
    short?.shutdown ? [] : fibres.map(({ name }) => name),
  );
  return dataLinksOf(node).some(
    ({ name, interface: own, allocated, carries }) =>
      (name === link || own === link) && (allocated || carries !== undefined || ends.includes(name)),
  );
}

/** Data links with an interface at both ends are wired as their `remote-id` says, unless `links` wires one of them. */
export function impliedFibres(
  nodes: readonly NodeConfig[],
  cables: readonly { ends: string[] }[],
): { ends: string[]; control: boolean }[] {
  const dataLinks = nodes.flatMap((node) =>
    teLinksOf(node).flatMap(({ nodeId, dataLinks: own }) =>
      own.flatMap(({ id, remoteId, interface: name }) =>
        name ? { key: `${node.routerId} ${id}`, farKey: `${nodeId} ${remoteId}`, end: `${node.name}/${name}` } : [],
      ),
    ),
  );
  const byKey = new Map(dataLinks.map(({ key, end }) => [key, end]));
  const wired = new Set(cables.flatMap(({ ends }) => ends));
  return dataLinks.flatMap(({ end, farKey }) => {
    const far = byKey.get(farKey);
    if (far === undefined || wired.has(end) || wired.has(far)) return [];
    wired.add(end).add(far);
    return { ends: [end, far], control: false };
  });
}

/** How light passes through a lab's nodes, and which core interfaces run over it. Ends are `NODE/INTERFACE`. */
export class OpticalPaths {
  private readonly inputs = new Map<string, string>();
  private readonly outputs = new Map<string, Set<string>>();
  private readonly carriedInterfaces = new Map<string, string[]>();

  /** A `foreign` node writes no records to follow, and keeps the cross-connects of its file. */
  constructor(nodes: readonly NodeConfig[], foreign: readonly string[]) {
    for (const node of nodes) {
      const interfaceOf = (end: string) => dataLinksOf(node).find(({ name }) => name === end)?.interface;
      for (const { from, to, bothWays } of (foreign.includes(node.name) && node.lmp?.crossConnects) || []) {
        this.connect(node.name, interfaceOf(from), interfaceOf(to));
        if (bothWays) this.connect(node.name, interfaceOf(to), interfaceOf(from));
      }
      const placed = (name: string): string => (name.includes('/') ? name : `${node.name}/${name}`);
      for (const link of teLinksOf(node).flatMap(({ dataLinks }) => dataLinks)) {
        const others = link.carries?.map(placed).filter((carried) => carried !== placed(link.interface ?? ''));
        if (link.interface && others) this.carriedInterfaces.set(placed(link.interface), others);
      }
    }
  }

  inputOf(output: string): string | undefined {
    return this.inputs.get(output);
  }

  outputsOf(input: string): Iterable<string> {
    return this.outputs.get(input) ?? [];
  }

  interfacesCarriedBy(end: string): readonly string[] {
    return this.carriedInterfaces.get(end) ?? [];
  }

  /** Applies the cross-connects in a record. Returns the outputs whose light may have changed. */
  follow(record: LogRecord): string[] {
    const effect = record.kind === 'step' && record.effects.find(({ type }) => type === 'lmp.cross-connects');
    if (!effect) return [];
    const own = (): string[] => [...this.inputs.keys()].filter((end) => end.startsWith(`${record.node}/`));
    const before = own();
    for (const output of before) {
      this.outputs.delete(this.inputs.get(output) as string);
      this.inputs.delete(output);
    }
    for (const { fromInterface, toInterface } of (effect as CrossConnectsEffect).paths)
      this.connect(record.node, fromInterface, toInterface);
    return [...before, ...own()];
  }

  private connect(node: string, fromInterface?: string, toInterface?: string): void {
    if (!fromInterface || !toInterface) return;
    const [input, output] = [`${node}/${fromInterface}`, `${node}/${toInterface}`];
    this.inputs.set(output, input);
    this.outputs.set(input, (this.outputs.get(input) ?? new Set<string>()).add(output));
  }
}
