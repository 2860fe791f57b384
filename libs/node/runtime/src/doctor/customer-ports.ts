import { listOf } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { HOST_DATAPLANES, ok, problem, type Verdict, warning } from '@belay/drivers';
import { type LinkMonitor, PortFilter, Routes } from '@belay/linux';
import { CoreFinder } from '../core-finder';
import { neededInterfaces } from '../host-isolation';
import { bridgePortsOf, customerPortsOf } from '../port-roles';
import { SharedBridges } from '../shared-bridges';

const HOLD = 'Run `belay hold` on this file, now and at boot: belay-hold.service does';

/** Whether the host's packet filter blocks the customers' ports while Belay does not run. */
function examineFilter(config: NodeConfig, links: LinkMonitor): Verdict[] {
  const ports = customerPortsOf(config);
  if (ports.length === 0) return [];
  const filter = new PortFilter();
  const [held, gated] = [filter.read('held'), filter.read('gated')];
  filter.close();
  const forwarding = bridgePortsOf(config).filter((name) => {
    const link = links.named(name);
    return link?.bridge !== undefined && !link.held && !gated.has(name);
  });
  const unheld = ports.filter((name) => !held.has(name));
  if (forwarding.length > 0) return [problem(`${listOf(forwarding)} forwards until Belay starts. ${HOLD}.`)];
  return unheld.length > 0 ? [warning(`Nothing holds ${listOf(unheld)} from a boot until Belay starts. ${HOLD}.`)] : [];
}

/** Checks that a customer's frames reach neither another customer nor the host, and do reach the core. */
export async function examineCustomerPorts(config: NodeConfig, links: LinkMonitor): Promise<Verdict[]> {
  const network = { links, routes: new Routes() };
  const needed = neededInterfaces(config, network);
  const { groups, cutOff } = new CoreFinder(network).find(config);
  network.routes.close();
  const shared = new SharedBridges(links);
  shared.configure(config);
  return [
    ...[...shared.refusals.values()].map((refusal) => problem(`${refusal}.`)),
    ...[...needed.values()].map((why) => problem(`Not isolated: ${why}. Give the host an interface of its own.`)),
    ...[...new Set(Array.from(cutOff.values(), ({ fault }) => fault))].map((why) =>
      problem(`${why}. Check its other ports.`),
    ),
    ...groups.map(({ group, interfaces }) =>
      interfaces.some((name) => links.named(name)?.carrier)
        ? ok(`Group ${group} reaches the core through ${listOf(interfaces)}.`)
        : problem(`Group ${group} is cut off from the core: no carrier on ${listOf(interfaces)}.`),
    ),
    ...examineFilter(config, links),
    ...((await HOST_DATAPLANES[config.dataplane].examineHold?.(config, customerPortsOf(config))) ?? []),
  ];
}
