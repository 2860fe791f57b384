import type { CircuitResult } from './provisioner';

const DONE = { add: 'added on', change: 'changed on', remove: 'removed from', none: '' };

export function resultText({ id, action, outcome, nodes, waitsFor }: CircuitResult): string {
  const deed = `${DONE[action]} ${nodes.join(', ')}`;
  const awaited = waitsFor.join(', ');
  if (outcome === 'unchanged')
    return nodes.length > 0 ? `${id} is unchanged.` : `No node that answers has a circuit ${id}.`;
  if (outcome === 'planned') return `${id} would be ${deed}${awaited && `, once ${awaited} answers`}.`;
  if (outcome === 'made') return `${id} is ${deed}.`;
  if (awaited === '')
    return `${id} is in doubt, since a node stopped answering. When it returns, \`belay serve provisioner\` ends the change on all nodes alike.`;
  return `${id} waits for ${awaited}, which does not answer. When it does, \`belay serve provisioner\` has the circuit ${deed}.`;
}
