import { labelsOfObjects, type NodeConfig, type PeerConfig } from '@belay/config';
import { type Situation, SITUATION_FORMAT, withTargetNamed } from '@belay/gateway';
import type { Change } from './change';
import { LiveNode } from './live-node';
import { Network, peersOfCircuit, type WholeCircuit } from './network';

/** Finds a node by its address, or without one by its name. Rejects with why it cannot be asked. */
export type SituationSource = (node: { name: string; address?: string }) => Promise<Situation>;

export interface Survey {
  network: Network;
  /** The circuits that the change concerns. */
  changed: Set<WholeCircuit>;
  /** Those, and the circuits that share a bundle with one, since the bundle may move. */
  reached: WholeCircuit[];
  /** The peers of those circuits that could not be asked, by address. */
  silent: Map<string, { name: string; cause: string }>;
}

async function readable(asking: Promise<Situation>): Promise<Situation> {
  const situation = await asking;
  if (situation.format !== SITUATION_FORMAT)
    throw new Error(`${situation.config.name} runs a release that this one cannot simulate.`);
  return situation;
}

async function changedNodes(change: Change, source: SituationSource): Promise<LiveNode[]> {
  if ('waves' in change) {
    const nodeOf = async (proposed: NodeConfig) => new LiveNode(await readable(source(proposed)), { proposed });
    return Promise.all(change.waves.flat().map(nodeOf));
  }
  const situation = await readable(source({ name: change.node }));
  const command =
    change.command.type === 'switchover' ? withTargetNamed(change.command, situation.config) : change.command;
  if ('ok' in command) throw new Error(command.message);
  const { config } = situation;
  if (command.type === 'switchover' && !labelsOfObjects(config).has(command.object))
    throw new Error(`${config.name} has no bundle or service ${JSON.stringify(command.object)}.`);
  return [new LiveNode(situation, { command })];
}

/** Asks the nodes that change, and then the others of each circuit that the change can reach, and no more. */
export async function survey(change: Change, source: SituationSource): Promise<Survey> {
  const nodes = new Map((await changedNodes(change, source)).map((node) => [node.address, node]));
  const silent: Survey['silent'] = new Map();
  const ask = async ({ name, address }: PeerConfig): Promise<unknown> =>
    readable(source({ name, address })).then(
      (situation) => nodes.set(address, new LiveNode(situation)),
      ({ message: cause }: Error) => silent.set(address, { name, cause }),
    );
  for (;;) {
    const network = new Network(nodes.values());
    const changed = new Set(
      network.circuits.filter(({ parts }) => parts.some(({ node, objects }) => node.changes(objects.id))),
    );
    const shared = new Set([...changed].flatMap(({ customers }) => customers));
    const reached = network.circuits.filter(
      (each) => changed.has(each) || each.customers.some((one) => shared.has(one)),
    );
    const peers = new Map(reached.flatMap(peersOfCircuit).map((peer) => [peer.address, peer]));
    const known = nodes.size;
    await Promise.all(
      [...peers.values()].filter(({ address }) => !nodes.has(address) && !silent.has(address)).map(ask),
    );
    if (nodes.size === known) return { network, changed, reached, silent };
  }
}
