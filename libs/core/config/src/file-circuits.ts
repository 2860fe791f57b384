import { nodesOfCircuit, partsOfSpan } from '@belay/circuits';
import * as z from 'zod';
import { addressesSchema, circuit, type CircuitConfig, circuitsSchema, type NodeCircuit } from './circuit-keys';
import { CircuitTable, disagreementOver } from './circuit-table';
import { ConfigDocument, type ConfigSource, emptyKeys, isMapping, type Value } from './document';
import { dropExtensions, versionSchema } from './file-schema';
import { neighborFor } from './lightpath-derivation';
import type { NodeConfig } from './node-keys';
import { ConfigError, isError, type KeyPath, type Problem } from './problem';
import { circuitId, ipv4 } from './scalars';
import { readSection, section, suggestion } from './section';

/** A problem of a circuit, and the nodes that cannot run with it. */
export interface CircuitProblem {
  problem: Problem;
  nodes: string[];
}

export const mappingAt = (value: Value, key: string): Record<string, Value> =>
  isMapping(value) && isMapping(value[key]) ? value[key] : {};

/** Also for a circuit that does not load. */
const nodesNamedIn = (written: Value): string[] =>
  Array.from(
    JSON.stringify(mappingAt({ written }, 'written')['ends'] ?? written ?? '').matchAll(/([\w.-]{1,80})\//g),
    ([, node = '']) => node,
  );

/** A key with no value would widen a circuit to the whole port, as when a template has lost its `vlan`. */
function readCircuit(
  document: ConfigDocument,
  path: KeyPath,
  written: Value,
  id: string,
): { value?: CircuitConfig; problems: Problem[] } {
  const { value, problems } = readSection(document, path, circuit);
  const empty = value ? emptyKeys(written) : [];
  for (const inner of empty) {
    const message = `${inner.at(-1)} has no value. Give it one, or remove it.`;
    problems.push({ ...document.position([...path, ...inner], 'key'), severity: 'error', message });
  }
  return { value: value && empty.length === 0 ? { id, ...value } : undefined, problems };
}

/** The circuits of one file. Each is read by itself, so that an error stops only the nodes that it names. */
export class FileCircuits {
  readonly circuits: CircuitConfig[] = [];
  readonly problems: CircuitProblem[] = [];
  private readonly byNode = new Map<string, CircuitConfig[]>();
  /** The lightpaths, by the node at which their last span starts. */
  private readonly byLastSpan = new Map<string, CircuitConfig[]>();
  private readonly addresses = new Map<string, string>();
  private readonly terms = new Map<string, [string, Record<string, string>][]>();

  constructor(private readonly document: ConfigDocument) {
    const { root } = document;
    for (const [key, written] of Object.entries(mappingAt(root, 'circuits'))) {
      const { value, problems } = readCircuit(document, ['circuits', key], written, key);
      for (const problem of problems) this.problems.push({ problem, nodes: nodesNamedIn(written) });
      if (!value || circuitId.safeParse(key).data !== key) continue;
      this.circuits.push(value);
      for (const node of nodesOfCircuit(value)) {
        if (!this.byNode.get(node)?.push(value)) this.byNode.set(node, [value]);
      }
      const last = value.lightpath && partsOfSpan(value.lightpath.at(-1) as string).node;
      if (last && !this.byLastSpan.get(last)?.push(value)) this.byLastSpan.set(last, [value]);
    }
    for (const entry of Object.entries(addressesSchema.safeParse(mappingAt(root, 'addresses')).data ?? {}))
      this.addresses.set(...entry);
    // A section with an error elsewhere still says where its node is.
    for (const [name, written] of Object.entries(mappingAt(root, 'nodes'))) {
      const address = isMapping(written) && ipv4.safeParse(written['address'] ?? written['router-id']).data;
      if (address) this.addresses.set(name, address);
    }
  }

  /** The node with its circuits, or undefined if one of them does not fit. */
  addTo(node: NodeConfig): NodeConfig | undefined {
    const circuits = [...new Set([...(this.byNode.get(node.name) ?? []), ...this.endingAt(node)])];
    if (circuits.length === 0) return node;
    const table = new CircuitTable(node);
    const peers = new Map([
      ...(node.lmp?.neighbors ?? []).map(({ name, nodeId }) => [name, nodeId] as const),
      ...node.peers.map(({ name, address }) => [name, address] as const),
    ]);
    const problemsBefore = this.problems.length;
    for (const one of circuits) {
      const nodes = [...new Set([...nodesOfCircuit(one), node.name])];
      const entries = nodes.map((name) => [name, this.addresses.get(name) ?? peers.get(name)] as const);
      const [unknown] = entries.find(([, address]) => address === undefined) ?? [];
      const addresses = Object.fromEntries(entries) as NodeCircuit['addresses'];
      const fault =
        unknown === undefined ? table.add({ ...one, owner: 'file', addresses }) : this.unknownNode(one.id, unknown);
      if (fault) this.report(one.id, 'error', fault, [node.name]);
      else this.terms.set(one.id, [...(this.terms.get(one.id) ?? []), [node.name, table.termsOf(one.id)]]);
    }
    return this.problems.length === problemsBefore ? table.config() : undefined;
  }

  /** Call it once every node has been through `addTo`. */
  checkAcrossNodes(): void {
    for (const [id, terms] of this.terms) {
      const fault = disagreementOver(id, terms);
      if (fault) this.report(id, 'mismatch', fault, []);
    }
    const described = mappingAt(this.document.root, 'nodes');
    for (const one of this.circuits) {
      const nodes = nodesOfCircuit(one);
      const unknown = nodes.find((name) => !this.addresses.has(name));
      if (unknown && !nodes.some((name) => name in described))
        this.report(one.id, 'error', this.unknownNode(one.id, unknown), []);
    }
  }

  /** The lightpaths whose last span leads to a node. */
  private endingAt(node: NodeConfig): CircuitConfig[] {
    return [...this.byLastSpan].flatMap(([previous, circuits]) => {
      const { teLinks = [] } = neighborFor(node, previous, this.addresses.get(previous)) ?? {};
      const remoteIds = new Set(teLinks.map(({ remoteId }) => String(remoteId)));
      return circuits.filter(({ lightpath = [] }) => remoteIds.has(partsOfSpan(lightpath.at(-1) as string).teLink));
    });
  }

  private unknownNode(id: string, name: string): string {
    return `circuit ${id} names ${name}, which is no node of this file, nor under its addresses.${suggestion(name, [...this.addresses.keys()])}`;
  }

  private report(id: string, severity: Problem['severity'], message: string, nodes: string[]): void {
    this.problems.push({ problem: { ...this.document.position(['circuits', id], 'key'), severity, message }, nodes });
  }
}

const circuitsFile = section({ version: versionSchema, circuits: circuitsSchema(z.unknown()) });

export const hasCircuitsAlone = ({ root }: ConfigDocument): boolean =>
  isMapping(root) && 'circuits' in root && !('nodes' in root);

/** The circuits of a file that has nothing else, and what is wrong in it. */
export function readCircuitsAlone(document: ConfigDocument): { circuits: CircuitConfig[]; problems: Problem[] } {
  const { root, problems: unreadable } = document;
  if (root === undefined && unreadable.length > 0) return { circuits: [], problems: unreadable };
  dropExtensions(root);
  const { circuits, problems } = new FileCircuits(document);
  const outline = readSection(document, [], circuitsFile).problems;
  return { circuits, problems: [...unreadable, ...outline, ...problems.map(({ problem }) => problem)] };
}

/** For `belay circuit apply`. Throws a ConfigError. */
export function loadCircuits(source: ConfigSource): CircuitConfig[] {
  const document = new ConfigDocument(source);
  const refuse = (path: KeyPath, message: string): ConfigError =>
    new ConfigError([{ ...document.position(path, 'key'), severity: 'error', message }]);
  if (isMapping(document.root) && 'nodes' in document.root)
    throw refuse(['nodes'], 'this file describes nodes. Give it to `belay apply`, or keep circuits alone in it.');
  const { circuits, problems } = readCircuitsAlone(document);
  if (problems.some(isError)) throw new ConfigError(problems);
  if (circuits.length === 0) throw refuse(['circuits'], 'the file has no circuit.');
  return circuits;
}

/** One circuit from its settings alone, as the API takes them. Throws a ConfigError. */
export function loadCircuit(id: string, settings: object): CircuitConfig {
  return loadCircuits({
    name: 'the circuit',
    content: JSON.stringify({ circuits: { [id]: settings } }),
  })[0] as CircuitConfig;
}

/** A file for one node alone, so that it need not parse the fleet's. */
export function partOfFile(root: Value, { name, circuits = [] }: NodeConfig): Record<string, Record<string, Value>> {
  const nodes = { [name]: mappingAt(root, 'nodes')[name] };
  if (circuits.length === 0) return { nodes };
  const written = mappingAt(root, 'circuits');
  return {
    nodes,
    circuits: Object.fromEntries(circuits.map(({ id }) => [id, written[id]])),
    addresses: Object.fromEntries(circuits.flatMap(({ addresses }) => Object.entries(addresses))),
  };
}
