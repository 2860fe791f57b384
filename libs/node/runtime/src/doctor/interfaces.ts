import { DATAPLANES, type NodeConfig } from '@belay/config';
import { HOST_DATAPLANES, orOk, problem, type Verdict, warning } from '@belay/drivers';
import { LinkMonitor } from '@belay/linux';
import { portRolesOf } from '../port-roles';
import { examineCustomerPorts } from './customer-ports';

export async function examineInterfaces(config: NodeConfig): Promise<Verdict[]> {
  const dataplane = HOST_DATAPLANES[config.dataplane];
  const { bundled, plain } = portRolesOf(config);
  const ports = new Set([...bundled, ...(dataplane.drivesPlainPorts ? plain : [])]);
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
    const own = ports.has(name) ? (dataplane.examinePort?.(link, links) ?? []) : [];
    // A driver brings its ports up itself.
    const raised = ports.has(name) && DATAPLANES[config.dataplane].forwards;
    if (!link.up && !raised) own.push(problem(`${name} is down. Run: ip link set ${name} up`));
    if (link.up && !link.carrier) own.push(warning(`${name} has no carrier. Check the cable and its far end.`));
    return own;
  });
  const customers = await examineCustomerPorts(config, links);
  links.close();
  verdicts.push(...(dataplane.examineSettings?.(config) ?? []));
  if (customers.some(({ status }) => status === 'problem')) return [...verdicts, ...customers];
  const summary = names.size > 0 ? `All ${names.size} are as the node needs them.` : 'The node names none.';
  return [...orOk(verdicts, summary), ...customers];
}
