export type Role = 'active' | 'standby' | 'down' | 'disabled';

/** A node by its name, for people, and by its address, which is the same whatever others call it. */
export interface Party {
  node: string;
  address: string;
}

/** What a node has heard from a fellow member. */
export interface MemberReport extends Party {
  role: Role;
  /** False once the report may be out of date. */
  isHeard: boolean;
  /** Whether the member's own pseudowires work. `unknown` if it has lost some service, and does not say which. */
  pseudowires: 'up' | 'down' | 'unknown';
}

/** Something that one of several members forwards: a bundle, or a service that PW-RED elects. */
export interface ElectedEvidence {
  /** The same on every member. */
  id: string;
  kind: 'bundle' | 'service';
  name: string;
  role: Role;
  reason: string;
  /** Every member may forward at once. */
  isShared?: true;
  members: MemberReport[];
}

export interface PseudowireEvidence extends Party {
  /** `standby` if it is up and does not forward. */
  role: Role;
  reason: string;
  /** The far PE says that its link to the customer has failed. */
  isCustomerLost?: true;
  /** The far PE and its fellow member have both gone on saying that they forward. */
  isOneOfTwoActive?: true;
  /** Of one that is up: why it does not carry the customer's frames, or not those of full size. */
  pathFault?: string;
  /** Of one that is up: why no probe shows that it carries anything. */
  unproven?: string;
}

export interface ServiceEvidence {
  name: string;
  /** The ids of the bundles, or of the election, that decide whether it forwards here. None if it always should. */
  homes: string[];
  /** The pseudowires to each other end of the circuit. */
  farEnds: PseudowireEvidence[][];
  /** Why the node cannot join its own attachments, if it should. */
  localFault?: string;
}

/** One end of a span of a lightpath. */
export interface PortEvidence {
  /** `TE-LINK/DATA-LINK`. */
  link: string;
  neighbor: string;
  /** The neighbour's name for it, if that is known. */
  farLink?: string;
  /** The same from either end. */
  fibre: string;
  wavelength?: number;
  /** What this end's receiver sees. */
  signal: 'ok' | 'degrade' | 'fail' | 'unknown';
  /** The reason of planned work on it. */
  maintenance?: string;
}

/** `dark beyond`: all is well at this node, and a neighbour reports that no light reaches it. */
export type LightState = 'lit' | 'unknown' | 'dark beyond' | 'down';

/** One node's part of a lightpath. */
export interface LightEvidence {
  /** What this node calls the lightpath. */
  name: string;
  state: LightState;
  reason: string;
  /** It is found guilty here, and not only dark through a fault elsewhere. */
  isCause?: true;
  /** No other node can vouch for the light that this one receives. */
  isEnd?: true;
  /** Why it is not certain that its fibres lead where they should. */
  unproven?: string;
  /** Its spans, as they are configured. A hand-made one has none. */
  route?: string[];
  ports: PortEvidence[];
}

/** What one node knows of one circuit. Proof from the wire belongs with the pseudowire or bundle that it tests. */
export interface Evidence extends Party {
  elected: ElectedEvidence[];
  services: ServiceEvidence[];
  light?: LightEvidence;
  /** The latest change in any of it, in ISO 8601. */
  since: string;
}
