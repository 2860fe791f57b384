import {
  ConfigError,
  isLabFile,
  loadConfig,
  named,
  readSection,
  scalars,
  section,
  type ConfigDocument,
  type ConfigSource,
  type LoadedConfig,
  type LoadOptions,
  type NodeConfig,
  type Problem,
} from '@belay/config';
import * as z from 'zod';
import { impliedFibres } from './optical-paths';
import type { CustomerConfig, Scenario } from './scenario';
import { checkNames } from './scenario-checks';
import { linkEnd, stepSchema } from './script';

const customersSchema = named(
  section({
    links: z.array(linkEnd).min(1),
    lacp: scalars.flag.prefault('true'),
    'lacp-rate': scalars.choice('fast', 'slow').optional(),
  }).transform(({ 'lacp-rate': lacpRate, ...keys }) => ({ ...keys, lacpRate })),
).optional();
const ends = z.array(linkEnd).min(2).max(2);
const cablesSchema = z
  .array(
    z.union([
      ends.transform((both) => ({ ends: both, control: false })),
      section({ ends, control: scalars.flag.prefault('false') }),
    ]),
  )
  .prefault([]);
const foreignSchema = z.array(scalars.nodeName).prefault([]);
const scriptSchema = z.array(stepSchema).prefault([]);

/** Without `customers`, each bundle of a group gets a CE of its own. */
function impliedCustomers(nodes: readonly NodeConfig[]): CustomerConfig[] {
  const byObject = new Map<string, CustomerConfig>();
  const names = new Set<string>();
  for (const { name: node, groups } of nodes) {
    for (const { id, members, mlacp } of groups) {
      for (const { name, roid, ports, lacp } of mlacp?.bundles ?? []) {
        const object = `${id} ${[node, ...members].sort()} ${roid}`;
        const own = names.has(`ce-${name}`) ? `ce-${node}-${name}` : `ce-${name}`;
        const customer = byObject.get(object) ?? { name: own, links: [], lacp };
        customer.links.push(...ports.map((port) => `${node}/${port.name}`));
        byObject.set(object, customer);
        names.add(customer.name);
      }
    }
  }
  return [...byObject.values()];
}

function scenarioOf(document: ConfigDocument, nodes: NodeConfig[]): [Scenario, Problem[]] {
  const customers = readSection(document, ['customers'], customersSchema);
  const cables = readSection(document, ['links'], cablesSchema);
  const script = readSection(document, ['script'], scriptSchema);
  const foreign = readSection(document, ['foreign'], foreignSchema);
  const scenario = {
    file: document.file,
    root: document.root as Scenario['root'],
    nodes,
    foreign: foreign.value ?? [],
    customers: customers.value ?? impliedCustomers(nodes),
    cables: [...(cables.value ?? []), ...impliedFibres(nodes, cables.value ?? [])],
    script: script.value ?? [],
    warnings: [],
  };
  const problems = [customers, cables, script, foreign].flatMap((each) => each.problems);
  if (problems.length === 0) problems.push(...checkNames(scenario, document));
  return [scenario, problems];
}

/** What is wrong in `customers`, `links` and `script`, for files whose nodes have no error. */
export function checkLabKeys({ documents, nodesByFile }: LoadedConfig): Problem[] {
  return documents.flatMap((document, index) => {
    return isLabFile(document) ? scenarioOf(document, nodesByFile[index] ?? [])[1] : [];
  });
}

export function loadScenario(source: ConfigSource, options: LoadOptions = {}): Scenario {
  const { documents, nodes, problems: warnings } = loadConfig(source, options);
  const [scenario, problems] = scenarioOf(documents[0] as ConfigDocument, nodes);
  const errors = problems.filter(({ severity }) => severity === 'error');
  if (errors.length > 0) throw new ConfigError(errors);
  return { ...scenario, warnings: [...warnings, ...problems] };
}
