import type { ConfigChange } from '@belay/config';
import type { ControlReply, ControlRequest, Row, View } from '@belay/control';
import { fleetAlarms } from './alarms';

/** Rejects if the node cannot be reached. */
export type Ask = (node: string, request: ControlRequest) => Promise<ControlReply>;

export interface Health {
  alarms: Row[];
  /** The role of each bundle, and the best among each service's pseudowires. */
  roles: Map<string, string>;
}

export interface Regression {
  text: string;
  serviceAffecting: boolean;
}

/** These alarms do not show that a configuration is bad. */
const UNRELATED = ['reload-unconfirmed', ...Object.values(fleetAlarms).map(({ code }) => code)];
const GOOD_ROLES = ['standby', 'active'];

export async function healthOf(node: string, ask: Ask): Promise<Health> {
  const rowsOf = async (view: View): Promise<Row[]> => {
    const { rows, message } = await ask(node, { type: 'show', view });
    if (!rows) throw new Error(message);
    return rows;
  };
  const [alarms, bundles, pseudowires] = await Promise.all([rowsOf('alarms'), rowsOf('mlacp'), rowsOf('pw')]);
  const roles = new Map(bundles.map(({ bundle, role }) => [`bundle ${bundle}`, String(role)]));
  for (const { service, role } of pseudowires) {
    const best = roles.get(`service ${service}`);
    const isBetter = best === undefined || GOOD_ROLES.indexOf(String(role)) > GOOD_ROLES.indexOf(best);
    if (isBetter) roles.set(`service ${service}`, String(role));
  }
  return { alarms, roles };
}

/** New alarms, and whatever could forward before and cannot now, unless `changes` say that it should not. */
export function regressionsOf(
  node: string,
  [before, now]: [Health, Health],
  changes: readonly ConfigChange[],
  tolerated: readonly string[],
): Regression[] {
  const standing = new Set(before.alarms.map(({ id }) => id));
  const raised = now.alarms
    .filter(({ id, code }) => !standing.has(id) && ![...UNRELATED, ...tolerated].includes(String(code)))
    .map(({ code, message, serviceAffecting }) => ({
      text: `${node} raised ${code}: ${message}`,
      serviceAffecting: serviceAffecting === true,
    }));
  const meant = new Set(changes.filter(({ key }) => key === 'shutdown').flatMap(({ interrupts }) => interrupts));
  const fallen = [...now.roles]
    .filter(([object, role]) => !GOOD_ROLES.includes(role) && GOOD_ROLES.includes(before.roles.get(object) ?? ''))
    .filter(([object]) => !meant.has(object))
    .map(([object, role]) => ({ text: `${object} is ${role} on ${node}`, serviceAffecting: false }));
  return [...raised, ...fallen];
}
