/** Where one site of a customer connects: to ports of Belay's nodes, or to another vendor's PEs. */
export interface End {
  /** As `NODE/INTERFACE`. The first one's node is preferred. */
  ports?: string[];
  vlan?: number;
  innerVlan?: number;
  addresses?: string[];
  pwId?: number;
}

export interface Circuit<Kind extends End = End> {
  id: string;
  /** None for a lightpath. */
  ends: Kind[];
  /** `NODE/TE-LINK/DATA-LINK` of each span, from its first end. */
  lightpath?: string[];
  pwId?: number;
}

/** Who may change or remove a circuit. */
export const OWNERS = { file: 'the file', api: 'the API', kubernetes: 'Kubernetes' } as const;
export type Owner = keyof typeof OWNERS;

export const nodeOfPort = (port: string): string => port.slice(0, port.indexOf('/'));
export const interfaceOfPort = (port: string): string => port.slice(port.indexOf('/') + 1);

/** Belay's nodes of an end, the preferred one first. */
export const nodesOfEnd = ({ ports = [] }: End): string[] => [...new Set(ports.map(nodeOfPort))];

/** A span of a lightpath, as the node at its start names it. */
export function partsOfSpan(span: string): { node: string; teLink: string; dataLink: string } {
  const [node = '', teLink = '', dataLink = ''] = span.split('/');
  return { node, teLink, dataLink };
}

/** The nodes that it names. The one at which a lightpath ends is known only to its neighbour. */
export const nodesOfCircuit = ({ ends, lightpath = [] }: Pick<Circuit, 'ends' | 'lightpath'>): string[] => [
  ...new Set([...ends.flatMap(nodesOfEnd), ...lightpath.map(nodeOfPort)]),
];
