import { type ConfigDocument, type NodeConfig, partOfFile } from '@belay/config';
import type { Scenario } from './scenario';

/** A lab file with some of one node's keys set, each named by a path such as `redundancy-groups.0.mlacp.node-id`. One that starts with `circuits` is among the node's circuits. */
export function patched(
  { file, root, nodes }: Scenario,
  node: string,
  set: Record<string, unknown> = {},
): { name: string; content: string } {
  const part = partOfFile(root as ConfigDocument['root'], nodes.find(({ name }) => name === node) as NodeConfig);
  const copy = JSON.parse(JSON.stringify({ circuits: {}, ...part })) as typeof part;
  for (const [path, value] of Object.entries(set)) {
    const keys = path.split('.');
    const own: unknown = keys[0] === 'circuits' ? copy : copy['nodes']?.[node];
    const parent = keys
      .slice(0, -1)
      .reduce((part, key) => (Object.hasOwn(Object(part), key) ? Reflect.get(Object(part), key) : undefined), own);
    if (typeof parent !== 'object' || parent === null) throw new Error(`${node} has nothing at ${path} to set.`);
    Object.defineProperty(parent, keys.at(-1) as string, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
  }
  return { name: file, content: JSON.stringify(copy) };
}
