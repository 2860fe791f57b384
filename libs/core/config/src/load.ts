import { canonical } from './canonical';
import { checkServicesFit } from './dataplane-checks';
import { ConfigDocument, type ConfigSource, emptyKeys, isMapping, type Value } from './document';
import { FileCircuits, hasCircuitsAlone, mappingAt, readCircuitsAlone } from './file-circuits';
import { dropExtensions, outlineSchema } from './file-schema';
import { type CheckedNode, checkFleet } from './fleet-checks';
import { checkKeys } from './key-checks';
import { checkLmp, checkLmpFleet } from './lmp-checks';
import { checkNode, checkWithoutDataplane } from './node-checks';
import { type NodeConfig, nodeKeys, toNode } from './node-keys';
import { ConfigError, isError, type KeyPath, type Position, type Problem, type Reporter } from './problem';
import { readSection } from './section';
import { checkServices } from './service-checks';

export interface LoadOptions {
  /** Reads a key file named in the configuration file `source`, or throws. Without it, keys are not checked. */
  readKeyFile?: (file: string, source: string) => Uint8Array;
  /** Whether a node of this file that has ports must name its `dataplane`. In a lab or a simulation none need. */
  needsDataplane?: (document: ConfigDocument) => boolean;
}

export interface LoadedConfig {
  /** The nodes that have no error, by name. */
  nodes: NodeConfig[];
  /** In the order of the files and their lines. */
  problems: Problem[];
  /** One a file. Give it to `readSection` for `customers`, `links` and `script`. */
  documents: ConfigDocument[];
  /** The same nodes, for each of `documents`. */
  nodesByFile: NodeConfig[][];
}

/** Whether a node is about to run on this host, is only checked, or is there beside the one that runs. */
type NodeUse = 'run' | 'check' | 'other';

/** For each problem that lies within a node's section or a circuit, the nodes that it stops. */
type Owners = Map<Problem, string[]>;

export const writtenNodes = ({ root }: ConfigDocument): Record<string, Value> => mappingAt(root, 'nodes');

export const isLabFile = ({ root }: ConfigDocument): boolean =>
  isMapping(root) && ['customers', 'links', 'foreign', 'script'].some((key) => key in root);

function reporterFor(document: ConfigDocument, node: string, problems: Problem[]): Reporter {
  const position = (path: KeyPath) => document.position(['nodes', node, ...path]);
  const add = (severity: Problem['severity']) => (path: KeyPath, message: string) =>
    void problems.push({ ...position(path), severity, message });
  return {
    error: add('error'),
    mismatch: add('mismatch'),
    warning: add('warning'),
    line: (path) => position(path).line,
  };
}

function nodeNames(document: ConfigDocument, problems: Problem[], owners: Owners): string[] {
  const { root } = document;
  for (const problem of document.problems) problems.push(problem);
  for (const [problem, [top, name]] of document.problemPaths) if (top === 'nodes' && name) owners.set(problem, [name]);
  if (root === undefined && document.problems.length > 0) return [];
  if (hasCircuitsAlone(document)) {
    const message = 'this file has circuits and no nodes. Give it to `belay circuit apply`.';
    problems.push({ ...document.position(['circuits'], 'key'), severity: 'error', message });
    return [];
  }
  dropExtensions(root);
  const outline = root === undefined ? [] : readSection(document, [], outlineSchema).problems;
  for (const problem of outline) problems.push(problem);
  const names = Object.keys(writtenNodes(document));
  if (outline.length > 0) {
    const placeOf = ({ line, column }: Position): string => `${line}:${column}`;
    const headings = new Map(names.map((name) => [placeOf(document.position(['nodes', name], 'key')), name]));
    for (const problem of outline) {
      const name = headings.get(placeOf(problem));
      if (name !== undefined) owners.set(problem, [name]);
    }
  }
  if (names.length === 0 && outline.length === 0) {
    problems.push({
      ...document.position(['nodes']),
      severity: 'error',
      message: 'the file describes no node. Add one under nodes.',
    });
  }
  return names;
}

/** `node` has its groups and services as the file lists them, for checks to point at. `whole` is what runs. */
type ReadNode = Pick<CheckedNode, 'node'> & { whole: NodeConfig };

function readNode(
  document: ConfigDocument,
  name: string,
  { readKeyFile, needsDataplane }: LoadOptions,
  use: NodeUse,
  circuits: FileCircuits,
): { read?: ReadNode; problems: Problem[] } {
  const { value, problems } = readSection(document, ['nodes', name], nodeKeys);
  if (!value) return { problems };
  const node = toNode(name, value);
  const written = writtenNodes(document)[name] as Record<string, Value>;
  const report = reporterFor(document, name, problems);
  for (const path of emptyKeys(written)) {
    const message = `${path.at(-1)} has no value, so it counts as left out. Give it one, or remove it.`;
    problems.push({ ...document.position(['nodes', name, ...path], 'key'), severity: 'warning', message });
  }
  checkNode(node, report);
  checkServices(node, report);
  checkServicesFit(node, report);
  checkLmp(node, report);
  if (problems.some(isError)) return { problems };
  if (readKeyFile) checkKeys(node, (file) => readKeyFile(file, document.file), use === 'run', report);
  const whole = circuits.addTo(canonical(node));
  if (!whole) return { problems };
  if (use !== 'other' && written['dataplane'] === undefined && needsDataplane?.(document))
    checkWithoutDataplane(whole, report);
  return { read: { node: whole.circuits ? { ...node, peers: whole.peers } : node, whole }, problems };
}

/** Sorts problems by position. One in an anchor is found once for each alias: of equal ones, one that `isOwn` is kept. */
function inOrder(problems: Problem[], files: string[], isOwn: (problem: Problem) => boolean): Problem[] {
  const distinct = new Map(
    [...problems, ...problems.filter(isOwn)].map((problem) => [JSON.stringify(problem), problem]),
  );
  return [...distinct.values()].sort(
    (a, b) => files.indexOf(a.file) - files.indexOf(b.file) || a.line - b.line || a.column - b.column,
  );
}

export function load(
  documents: ConfigDocument[],
  options: LoadOptions,
  useOf: (name: string) => NodeUse,
): LoadedConfig & { owners: Owners } {
  const problems: Problem[] = [];
  const owners: Owners = new Map();
  const add = (problem: Problem, nodes: string[]): void => {
    problems.push(problem);
    owners.set(problem, nodes);
  };
  const files = documents.map((document) => {
    const circuits = new FileCircuits(document);
    const nodes = nodeNames(document, problems, owners).flatMap((name): (CheckedNode & ReadNode)[] => {
      const { read, problems: own } = readNode(document, name, options, useOf(name), circuits);
      for (const problem of own) add(problem, [name]);
      return read ? [{ ...read, report: reporterFor(document, name, problems) }] : [];
    });
    circuits.checkAcrossNodes();
    for (const { problem, nodes: stopped } of circuits.problems) add(problem, stopped);
    return nodes;
  });
  const all = files.flat();
  // Files that describe the same node are alternatives, such as a directory of labs, and not one fleet.
  const oneFleet = new Set(all.map(({ node }) => node.name)).size === all.length;
  for (const fleet of oneFleet ? [all] : files) {
    checkFleet(fleet);
    checkLmpFleet(fleet);
  }
  const byName = (a: NodeConfig, b: NodeConfig): number => (a.name < b.name ? -1 : 1);
  const nodesByFile = files.map((nodes) => nodes.map(({ whole }) => whole).sort(byName));
  return {
    nodes: nodesByFile.flat().sort(byName),
    nodesByFile,
    problems: inOrder(
      problems,
      documents.map(({ file }) => file),
      (problem) => (owners.get(problem) ?? ['']).some((name) => useOf(name) === 'run'),
    ),
    documents,
    owners,
  };
}

/** Reads files and reports all that is wrong in and between them. It never throws for their content. */
export function checkConfig(sources: readonly ConfigSource[], options: LoadOptions = {}): LoadedConfig {
  const documents = sources.map((source) => new ConfigDocument(source));
  const { owners: _, ...loaded } = load(
    documents.filter((one) => !hasCircuitsAlone(one)),
    options,
    () => 'check',
  );
  const ofCircuits = documents.filter(hasCircuitsAlone).flatMap((one) => readCircuitsAlone(one).problems);
  return { ...loaded, problems: [...loaded.problems, ...ofCircuits] };
}

/** Every node of a file, or a ConfigError. Mismatches and warnings stop nothing. */
export function loadConfig(source: ConfigSource, options: LoadOptions = {}): LoadedConfig {
  const loaded = load([new ConfigDocument(source)], options, () => 'run');
  if (loaded.problems.some(isError)) throw new ConfigError(loaded.problems.filter(isError));
  return loaded;
}
