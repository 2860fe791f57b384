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
  ends: Kind[];
  pwId?: number;
}

/** Who may change or remove a circuit. */
export const OWNERS = { file: 'the file', api: 'the API', kubernetes: 'Kubernetes' } as const;
export type Owner = keyof typeof OWNERS;

export const nodeOfPort = (port: string): string => port.slice(0, port.indexOf('/'));
export const interfaceOfPort = (port: string): string => port.slice(port.indexOf('/') + 1);

/** Belay's nodes of an end, the preferred one first. */
export const nodesOfEnd = ({ ports = [] }: End): string[] => [...new Set(ports.map(nodeOfPort))];

export const nodesOfCircuit = ({ ends }: Pick<Circuit, 'ends'>): string[] => [...new Set(ends.flatMap(nodesOfEnd))];
