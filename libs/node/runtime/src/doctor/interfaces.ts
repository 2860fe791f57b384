import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { NodeConfig } from '@belay/config';
import { type Link, LinkMonitor } from '@belay/linux';
import { portRolesOf } from '../port-roles';
import { examineCustomerPorts } from './customer-ports';
import { orOk, problem, type Verdict, warning } from './finding';

function runsSpanningTree(bridge: string): boolean {
  const path = `/sys/class/net/${bridge}/bridge/stp_state`;
  return existsSync(path) && readFileSync(path, 'utf8').trim() !== '0';
}

function examineBridgePort({ name, bridge: index }: Link, links: LinkMonitor): Verdict[] {
  const bridge = index === undefined ? undefined : links.at(index);
  if (!bridge) return [problem(`${name} is in no bridge. Run: belay hold FILE; ip link set ${name} master BRIDGE`)];
  return [
    !bridge.up && problem(`${bridge.name} is down. Run: ip link set ${bridge.name} up`),
    runsSpanningTree(bridge.name) &&
      problem(`${bridge.name} runs spanning tree. Run: ip link set ${bridge.name} type bridge stp_state 0`),
  ].filter((verdict) => verdict !== false);
}

export async function examineInterfaces(config: NodeConfig): Promise<Verdict[]> {
  const { bundled, plain } = portRolesOf(config);
  const ports = new Set([...bundled, ...(config.dataplane === 'ovs' ? plain : [])]);
  const lmpLinks = (config.lmp?.neighbors ?? []).flatMap(({ controlChannels, teLinks }) => [
    ...controlChannels,
    ...teLinks.flatMap(({ dataLinks }) => dataLinks),
  ]);
  const others = [
    ...config.groups.flatMap((group) => group.coreInterfaces),
    ...lmpLinks.flatMap((link) => link.interface ?? []),
  ];
  const names = new Set([...ports, ...others]);
  const links = new LinkMonitor();
  const verdicts = [...names].flatMap((name): Verdict[] => {
    const link = links.named(name);
    if (!link) return [problem(`There is no interface ${name}. Create it, or correct its name.`)];
    const own = ports.has(name) && config.dataplane === 'linux' ? examineBridgePort(link, links) : [];
    // A driver brings its ports up itself.
    const raised = ports.has(name) && config.dataplane !== 'none';
    if (!link.up && !raised) own.push(problem(`${name} is down. Run: ip link set ${name} up`));
    if (link.up && !link.carrier) own.push(warning(`${name} has no carrier. Check the cable and its far end.`));
    return own;
  });
  const customers = await examineCustomerPorts(config, links);
  links.close();
  if (config.dataplane === 'ovs' && config.ovs && !existsSync(join(config.ovs.runDir, `${config.ovs.bridge}.mgmt`))) {
    const { runDir, bridge } = config.ovs;
    verdicts.push(problem(`Open vSwitch serves no bridge ${bridge} in ${runDir}. Start it, or correct \`ovs\`.`));
  }
  if (customers.some(({ status }) => status === 'problem')) return [...verdicts, ...customers];
  const summary = names.size > 0 ? `All ${names.size} are as the node needs them.` : 'The node names none.';
  return [...orOk(verdicts, summary), ...customers];
}
