import { setTimeout as delay } from 'node:timers/promises';
import { type Carried, listOf } from '@belay/actors';
import { bundlesOf, formatDuration, type NodeConfig } from '@belay/config';
import { type ControlReply, DEFAULT_DRAIN_TIMEOUT_MS, type VacateRequest } from '@belay/control';
import { type DrainRow, type HostRow, type Sequencer, withFoundCores } from '@belay/gateway';
import type { ElectionRow } from '@belay/redundancy';

const POLL_MS = 20;

type Node = Pick<Sequencer, 'carried' | 'command' | 'view'>;

const listed = (objects: readonly { name: string }[]): string => listOf(objects.map(({ name }) => name));

/** The names of the bundles and services that reach the core by this interface alone. Undefined if it is no core interface. */
function dependantsOf(node: Node, config: NodeConfig, name: string): Set<string> | undefined {
  const rowsOf = <Row>(view: string): Row[] => node.view(view) as Row[];
  const [[{ foundCores, brokenLinks }], [{ workedOn = [] }]] = [
    rowsOf<HostRow>('host') as [HostRow],
    rowsOf<DrainRow>('drain') as [DrainRow],
  ];
  const users = withFoundCores(foundCores, config).groups.filter(({ coreInterfaces }) => coreInterfaces.includes(name));
  const unusable = new Set([name, ...brokenLinks, ...workedOn]);
  const groups = users.flatMap(({ id, coreInterfaces }) =>
    coreInterfaces.every((each) => unusable.has(each)) ? id : [],
  );
  const elections = rowsOf<ElectionRow>('elections').filter(({ group }) => groups.includes(group));
  return users.length > 0 ? new Set(elections.map((row) => row.name)) : undefined;
}

/** Moves to the peers what would be lost with an interface whose fibre is to be worked on, and waits for that. */
export async function vacate(
  node: Node,
  config: NodeConfig,
  request: VacateRequest,
  by: string,
): Promise<ControlReply> {
  const { interface: name, link, reason, force, timeoutMs = DEFAULT_DRAIN_TIMEOUT_MS } = request;
  const where = `${config.name}/${name}`;
  const give = (): unknown => node.command({ type: 'vacate', interface: name, link, reason }, by);
  if (reason === undefined) {
    give();
    return { ok: true, message: `${where} may carry traffic again.` };
  }
  const dependants = dependantsOf(node, config, name);
  const bundle = bundlesOf(config).find(({ ports }) => ports.some((port) => port.name === name));
  const riders = (): Carried[] =>
    node.carried().filter((each) => dependants?.has(each.name) ?? each.name === bundle?.name);
  const stranded = riders().filter((each) => !each.protected || !dependants);
  if (stranded.length > 0 && !force) {
    const obstacle = dependants
      ? `No peer can carry ${listed(stranded)}, on ${where}. Mend that`
      : `${where} is a port of ${listed(stranded)}, which forwards there. Switch it over`;
    return { ok: false, message: `${obstacle}, or use --force.` };
  }
  const moving = riders().filter((each) => each.protected && dependants);
  give();
  const left = (): Carried[] => riders().filter((each) => each.protected && dependants);
  for (const deadline = performance.now() + timeoutMs; left().length > 0 && performance.now() < deadline;)
    await delay(POLL_MS);
  if (left().length > 0)
    return { ok: false, message: `After ${formatDuration(timeoutMs)} ${where} still carries ${listed(left())}.` };
  const warnings = [
    ...(stranded.length > 0 ? [`${listed(stranded)} stays on ${where}`] : []),
    ...(dependants || bundle ? [] : [`${where} is no core interface of a group, so nothing can be moved off it`]),
  ];
  return {
    ok: true,
    message: moving.length > 0 ? `Moved off ${where}: ${listed(moving)}.` : `Nothing had to move off ${where}.`,
    warnings,
  };
}
