import type { NodeConfig } from '@belay/config';
import { switchedPorts } from '@belay/drivers';
import { type LinkMonitor, PortFilter, Routes } from '@belay/linux';
import { CoreFinder } from '../core-finder';
import { neededInterfaces } from '../host-isolation';
import { listOf } from '../name-list';
import { customerPortsOf, portsOf } from '../port-roles';
import { SharedBridges } from '../shared-bridges';
import { ok, problem, type Verdict, warning } from './finding';

const HOLD = 'Run `belay hold` on this file, now and at boot: belay-hold.service does';

function examineHold(config: NodeConfig, links: LinkMonitor): Verdict[] {
  const ports = customerPortsOf(config);
  if (ports.length === 0) return [];
  const filter = new PortFilter();
  const [held, gated] = [filter.read('held'), filter.read('gated')];
  filter.close();
  const forwarding = (config.dataplane === 'linux' ? portsOf(config) : []).filter((name) => {
    const link = links.named(name);
    return link?.bridge !== undefined && !link.held && !gated.has(name);
  });
  const unheld = ports.filter((name) => !held.has(name));
  if (forwarding.length > 0) return [problem(`${listOf(forwarding)} forwards until Belay starts. ${HOLD}.`)];
  return unheld.length > 0 ? [warning(`Nothing holds ${listOf(unheld)} from a boot until Belay starts. ${HOLD}.`)] : [];
}

async function examineSwitch(config: NodeConfig): Promise<Verdict[]> {
  if (config.dataplane !== 'ovs' || !config.ovs) return [];
  try {
    const switched = await switchedPorts(config.ovs.runDir, config.ovs.bridge, customerPortsOf(config));
    const text = `Open vSwitch switches ${listOf(switched)} by itself until Belay starts. Run \`belay hold\` on this file.`;
    return switched.length > 0 ? [problem(text)] : [];
  } catch (error) {
    return [problem((error as Error).message)];
  }
}

/** Whether a customer's frames could reach another customer, or the host; and where they go into the core. */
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
    ...examineHold(config, links),
    ...(await examineSwitch(config)),
  ];
}
