import type { NodeConfig } from '@belay/config';
import { HOST_DATAPLANES } from '@belay/drivers';
import { HostError, LinkMonitor, PortFilter, Routes } from '@belay/linux';
import { HostIsolation } from './host-isolation';
import { customerPortsOf, portsOf } from './port-roles';

function withFilter(action: (filter: PortFilter) => void): void {
  const filter = new PortFilter();
  action(filter);
  filter.close();
  if (filter.error) throw filter.error;
}

/** Blocks the customers' ports until the gateway opens them, and isolates the host from them. They need not exist yet. */
export async function holdPorts(config: NodeConfig): Promise<{ ports: string[]; warnings: string[] }> {
  const ports = customerPortsOf(config);
  const warnings: string[] = [];
  if (ports.length === 0) return { ports, warnings };
  withFilter((filter) => {
    const network = { links: new LinkMonitor(), routes: new Routes() };
    // Dormant mode blocks a port already, and a running gateway of 0.1.0, which opens no gate, may forward on it.
    const gated = portsOf(config).filter((name) => !network.links.named(name)?.held);
    new HostIsolation(
      () => filter,
      network,
      (_kind, _subject, message = '') => warnings.push(message),
    ).configure(config, gated);
    filter.add('held', ports);
    network.links.close();
    network.routes.close();
  });
  await HOST_DATAPLANES[config.dataplane].hold?.(config, ports);
  return { ports, warnings };
}

/** Gives interfaces that no longer face a customer back to the host. */
export async function releasePorts(config: NodeConfig, names: readonly string[]): Promise<void> {
  const used = customerPortsOf(config).find((port) => names.includes(port));
  if (used) throw new HostError(`${used} is still a customer's port of ${config.name}. Take it out of the file first.`);
  withFilter((filter) => {
    filter.install();
    for (const set of ['isolated', 'gated', 'held'] as const) filter.remove(set, names);
  });
  await HOST_DATAPLANES[config.dataplane].release?.(config, names);
}
