import { ConfigDocument, type ConfigSource, isMapping } from './document';
import { textOf } from './encoding';
import { partOfFile } from './file-circuits';
import { load, type LoadOptions, writtenNodes } from './load';
import { isNodeKey, type NodeConfig } from './node-keys';
import { withoutOtherSections } from './other-sections';
import { FILE_LIMITS } from './parse-yaml';
import { ConfigError, isError, type Problem } from './problem';
import { suggestion } from './section';

export interface LoadedNode {
  node: NodeConfig;
  problems: Problem[];
  /** Errors in other nodes' sections and circuits, which this node can run without. */
  foreignErrors: Problem[];
  namesDataplane: boolean;
  /** All that the file says of the node, as it is written. */
  written: object;
}

/** Reads the whole file or, if that is not valid YAML, the file without other nodes' sections. */
function readFor(source: ConfigSource, name?: string): { document: ConfigDocument; skipped: Problem[] } {
  const whole = new ConfigDocument(source);
  const fault = whole.root === undefined ? whole.problems.at(-1) : undefined;
  if (fault && name !== undefined && source.content.length <= FILE_LIMITS.bytes) {
    for (const content of withoutOtherSections(textOf(source.content), name, fault.line)) {
      const document = new ConfigDocument({ name: source.name, content });
      if (name in writtenNodes(document)) return { document, skipped: [fault] };
    }
  }
  return { document: whole, skipped: [] };
}

function absence(document: ConfigDocument, name: string | undefined, names: string[]): Problem {
  const message =
    name === undefined
      ? `the file describes ${names.length} nodes. Choose one with --node, such as --node ${names[0]}.`
      : `the file has no node ${name}.${suggestion(name, names)}`;
  return { ...document.position(['nodes']), severity: 'error', message };
}

/** False for a file that cannot be read, which may describe the node. */
export function lacksNode(source: ConfigSource, name: string): boolean {
  const document = new ConfigDocument(source);
  return (
    (document.root !== undefined || document.problems.length === 0) && !Object.hasOwn(writtenNodes(document), name)
  );
}

/** One node of a file, or a ConfigError. `name` may be left out when the file has only one. */
export function loadNode(source: ConfigSource, name?: string, options: LoadOptions = {}): LoadedNode {
  const { document, skipped } = readFor(source, name);
  const written = writtenNodes(document);
  const names = Object.keys(written);
  const own = name ?? (names.length === 1 ? names[0] : undefined);
  const { nodes, problems, owners } = load([document], options, (one) => (one === own ? 'run' : 'other'));
  const isForeign = (problem: Problem): boolean => {
    const stopped = owners.get(problem);
    // A "node" called `services` is a part of the one above it that has lost its indent.
    return own !== undefined && stopped?.every((one) => one !== own && !isNodeKey(one)) === true;
  };
  const errors = problems.filter(isError);
  const node = nodes.find((one) => one.name === own);
  if (!node && errors.length === 0) throw new ConfigError([absence(document, name, names)]);
  if (!node || !errors.every(isForeign)) throw new ConfigError([...skipped, ...errors]);
  const section = written[node.name];
  return {
    node,
    problems: problems.filter((problem) => !isError(problem)),
    foreignErrors: [...skipped, ...errors],
    written: partOfFile(document.root, node),
    namesDataplane: isMapping(section) && section['dataplane'] !== undefined,
  };
}
