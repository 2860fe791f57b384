import type { CircuitRow } from '@belay/circuits';
import type { ConfigChange } from '@belay/config';

/** These keys choose among members or pseudowires that work. At worst they cause a switchover. */
const ONLY_MOVING = ['port-priority', 'revertive', 'priority', 'fail-bundle'];

/** A circuit's objects that forward on this node, and those that do on any, as `interrupts` names them. */
function forwardingObjects({ active, evidence }: CircuitRow): { here: string[]; anywhere: string[] } {
  const [here, anywhere]: [string[], string[]] = [[], []];
  for (const { node, elected, services } of evidence) {
    for (const { kind, name, role, members } of elected) {
      if (role === 'active') here.push(`${kind} ${name}`);
      if (members.some((member) => member.role === 'active')) anywhere.push(`${kind} ${name}`);
    }
    for (const { name, farEnds } of services) {
      const peers = farEnds.flat().flatMap((far) => (far.role === 'active' ? `peer ${far.node}` : []));
      if (peers.length > 0 || active.includes(node)) here.push(`service ${name}`, ...peers);
      if (active.length > 0) anywhere.push(`service ${name}`);
    }
  }
  return { here, anywhere: [...here, ...anywhere] };
}

/** The circuits that forward, and that these changes would remove from this node or interrupt on it. */
export function interruptedCircuits(changes: readonly ConfigChange[], rows: () => CircuitRow[]): string[] {
  const objectsOf = (isMeant: (change: ConfigChange) => boolean): Set<string> =>
    new Set(changes.filter(isMeant).flatMap(({ interrupts }) => interrupts));
  const interrupted = objectsOf(({ key = '' }) => !ONLY_MOVING.includes(key));
  const removed = objectsOf(({ action, kind }) => action === 'remove' && ['group', 'bundle', 'service'].includes(kind));
  if (interrupted.size === 0) return [];
  return rows().flatMap((row) => {
    const { here, anywhere } = forwardingObjects(row);
    const isHit = here.some((object) => interrupted.has(object)) || anywhere.some((object) => removed.has(object));
    return isHit ? row.circuit : [];
  });
}
