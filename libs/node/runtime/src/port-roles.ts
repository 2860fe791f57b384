import { DATAPLANES, namedCoreInterfaces, type NodeConfig } from '@belay/config';
import type { PortRoles } from '@belay/drivers';

/** The interfaces of all of a node's bundles. */
export const portsOf = ({ groups }: NodeConfig): string[] =>
  groups.flatMap(({ mlacp }) => mlacp?.bundles ?? []).flatMap(({ ports }) => ports.map(({ name }) => name));

/** The bundles' ports that must be in Linux bridges: all of them or none, by the node's data plane. */
export const bridgePortsOf = (config: NodeConfig): string[] =>
  DATAPLANES[config.dataplane].usesLinuxBridges ? portsOf(config) : [];

export function portRolesOf(config: NodeConfig): PortRoles {
  const core = new Set(namedCoreInterfaces(config));
  const plain = new Set<string>();
  for (const { attachments } of config.services) for (const { port } of attachments) if (port) plain.add(port);
  return { bundled: portsOf(config), plain: [...plain].filter((name) => !core.has(name)), core: [...core] };
}

export function customerPortsOf(config: NodeConfig): string[] {
  const { bundled, plain } = portRolesOf(config);
  return [...bundled, ...plain];
}
