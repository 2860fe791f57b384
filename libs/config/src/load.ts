import { canonical } from './canonical';
import { ConfigDocument, type ConfigSource, isMapping, type Value } from './document';
import { EXTENSION_PREFIX, outlineSchema } from './file-schema';
import { type CheckedNode, checkFleet } from './fleet-checks';
import { checkKeys } from './key-checks';
import { checkLmp, checkLmpFleet } from './lmp-checks';
import type { NodeConfig } from './model';
import { checkNode } from './node-checks';
import { nodeSchema, toNode } from './node-schema';
import { ConfigError, type KeyPath, type Problem, type Reporter } from './problem';
import { readSection, suggestion } from './section';
import { checkServices } from './service-checks';

export interface LoadOptions {
  /** Reads a key file named in the configuration file `source`, or throws. Without it, keys are not checked. */
  readKeyFile?: (file: string, source: string) => Uint8Array;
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

function nodeNames(document: ConfigDocument, problems: Problem[]): string[] {
  const { root } = document;
  for (const problem of document.problems) problems.push(problem);
  if (root === undefined && document.problems.length > 0) return [];
  if (isMapping(root)) {
    for (const key of Object.keys(root)) if (key.startsWith(EXTENSION_PREFIX)) Reflect.deleteProperty(root, key);
  }
  const outline = root === undefined ? [] : readSection(document, [], outlineSchema).problems;
  for (const problem of outline) problems.push(problem);
  const names = isMapping(root) && isMapping(root.nodes) ? Object.keys(root.nodes) : [];
  if (names.length === 0 && outline.length === 0) {
    problems.push({
      ...document.position(['nodes']),
      severity: 'error',
      message: 'the file describes no node. Add one under nodes.',
    });
  }
  return names;
}

/** A key with no value counts as left out, which is seldom meant: a template may have lost its variable. */
function emptyKeys(value: Value): KeyPath[] {
  if (typeof value !== 'object') return value === undefined ? [[]] : [];
  const paths: KeyPath[] = [];
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    for (const path of emptyKeys((value as Record<string, Value>)[key])) paths.push([key, ...path]);
  }
  return paths;
}

function readNodes(document: ConfigDocument, problems: Problem[]): CheckedNode[] {
  return nodeNames(document, problems).flatMap((name) => {
    const { value, problems: own } = readSection(document, ['nodes', name], nodeSchema);
    const node = value && toNode(name, value);
    if (node) {
      for (const path of emptyKeys((document.root as { nodes: Record<string, Value> }).nodes[name])) {
        const message = `${path.at(-1)} has no value, so it counts as left out. Give it one, or remove it.`;
        own.push({ ...document.position(['nodes', name, ...path], 'key'), severity: 'warning', message });
      }
      checkNode(node, reporterFor(document, name, own));
      checkServices(node, reporterFor(document, name, own));
      checkLmp(node, reporterFor(document, name, own));
    }
    for (const problem of own) problems.push(problem);
    return node && !own.some(isError) ? [{ node, report: reporterFor(document, name, problems) }] : [];
  });
}

function isError({ severity }: Problem): boolean {
  return severity === 'error';
}

/** Problems in an anchor come up once for each alias of it. */
function inOrder(problems: Problem[], files: string[]): Problem[] {
  const distinct = new Map(problems.map((problem) => [JSON.stringify(problem), problem]));
  return [...distinct.values()].sort(
    (a, b) => files.indexOf(a.file) - files.indexOf(b.file) || a.line - b.line || a.column - b.column,
  );
}

function load(
  sources: readonly ConfigSource[],
  { readKeyFile }: LoadOptions,
  needsKeys: (name: string) => boolean,
): LoadedConfig {
  const problems: Problem[] = [];
  const documents = sources.map((source) => new ConfigDocument(source));
  const files = documents.map((document) => {
    const nodes = readNodes(document, problems);
    for (const { node, report } of nodes) {
      if (readKeyFile) checkKeys(node, (file) => readKeyFile(file, document.file), needsKeys(node.name), report);
    }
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
  const nodesByFile = files.map((nodes) => nodes.map(({ node }) => canonical(node)).sort(byName));
  return {
    nodes: nodesByFile.flat().sort(byName),
    nodesByFile,
    problems: inOrder(
      problems,
      documents.map(({ file }) => file),
    ),
    documents,
  };
}

/** Reads files and reports all that is wrong in and between them. It never throws for their content. */
export function checkConfig(sources: readonly ConfigSource[], options: LoadOptions = {}): LoadedConfig {
  return load(sources, options, () => false);
}

function orThrow(loaded: LoadedConfig): LoadedConfig {
  if (loaded.problems.some(isError)) throw new ConfigError(loaded.problems.filter(isError));
  return loaded;
}

/** Every node of a file, or a ConfigError. Mismatches and warnings stop nothing. */
export function loadConfig(source: ConfigSource, options: LoadOptions = {}): LoadedConfig {
  return orThrow(load([source], options, () => true));
}

/** One node of a file, or a ConfigError. `name` may be left out when the file has only one. */
export function loadNode(
  source: ConfigSource,
  name?: string,
  options: LoadOptions = {},
): { node: NodeConfig; problems: Problem[] } {
  const { nodes, problems, documents } = orThrow(load([source], options, (one) => one === (name ?? one)));
  const node = name === undefined && nodes.length === 1 ? nodes[0] : nodes.find((one) => one.name === name);
  if (node) return { node, problems };
  const names = nodes.map((one) => one.name);
  const message =
    name === undefined
      ? `the file describes ${names.length} nodes. Choose one with --node, such as --node ${names[0]}.`
      : `the file has no node ${name}.${suggestion(name, names)}`;
  throw new ConfigError(documents.map((document) => ({ ...document.position(['nodes']), severity: 'error', message })));
}
