import type { Kernel } from '@belay/actors';
import type { NodeConfig } from '@belay/config';

/** The core interfaces that the host has found for a group that names none. */
export interface FoundCore {
  group: number;
  interfaces: string[];
}

const MEMORY = 'found-cores';

/** Found interfaces are remembered, so that a boot waits for a slow core. */
export function rememberCores(kernel: Kernel, groups: readonly FoundCore[]): void {
  kernel.remember(MEMORY, groups.length > 0 ? groups : undefined);
}

export const foundCoresOf = (kernel: Kernel): FoundCore[] => kernel.recall(MEMORY) ?? [];

/** Fills in `core-interfaces` with those that the host found. */
export function withFoundCores(cores: readonly FoundCore[], config: NodeConfig): NodeConfig {
  const found = new Map(cores.map((each) => [each.group, each.interfaces]));
  const groups = config.groups.map((group) =>
    group.coreInterfaces.length > 0 || group.hasNoCore
      ? group
      : { ...group, coreInterfaces: found.get(group.id) ?? [] },
  );
  return { ...config, groups };
}
