import { type Fibre, fibreKey, type LightpathConfig, lightpathsOf, type NeighborConfig } from '@belay/config';
import type { NodeConfig } from '@belay/config';
import type { CircuitPart, LightPort } from '../facts';

const partyOf = ({ name, nodeId }: NeighborConfig): LightPort['neighbor'] => ({ node: name, address: nodeId });

function portsOf(node: NodeConfig, { short, fibres, unplaced }: LightpathConfig): LightPort[] {
  const portOf = (fibre: Fibre): LightPort => ({
    link: fibre.name,
    neighbor: partyOf(fibre.neighbor),
    fibre: fibreKey(node.routerId, fibre),
    isLast: short?.lightpath?.at(-1) === `${node.name}/${fibre.name}` || undefined,
  });
  return [...(unplaced ? [{ neighbor: partyOf(unplaced.neighbor) }] : []), ...fibres.map(portOf)];
}

/** A node's parts of lightpaths. */
export const lightPartsOf = (node: NodeConfig): CircuitPart[] =>
  lightpathsOf(node).map((lightpath) => {
    const { id, short, isUnnamed, customer, description } = lightpath;
    return {
      ...{ id, isUnnamed, customer, description, owner: short?.owner },
      ...{ objects: [`lightpath/${id}`], elected: [], services: [] },
      light: { isHandMade: short ? undefined : true, ports: portsOf(node, lightpath) },
    };
  });
