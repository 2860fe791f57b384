import type { Reason } from '@belay/actors';

/** What the gateway tells the unit that elects, of each service with `redundancy`. */
export interface ServiceReport {
  type: 'pw.service';
  service: string;
  /** Changes whenever the gateway closes the service itself. */
  generation: number;
  /** The last decision that has been carried out, in the driver too. */
  decision: number;
  /** Whether it forwards now, or may still. */
  isForwarding: boolean;
  /** The fault bits of its best pseudowire; Not Forwarding while that has no labels. */
  localFaults: number;
  /** With a core fault added while its probes fail. */
  remoteStatus: number;
  isMtuTooSmall?: true;
  /** It is attached to bundles, and none of them forwards on this node. */
  isDetached?: true;
}

export type PseudowireNotice =
  | ServiceReport
  | { type: 'pw.peer'; peer: string; lsrId: string }
  /** The gateway has opened these services by their plans. */
  | { type: 'pw.carried-out'; services: string[]; plan: string };

/** If `peer` is lost, each service that is still in that generation becomes active. It holds until the next, or until that is active. */
export interface PseudowirePlan {
  type: 'pw.plan';
  peer?: string;
  services: [name: string, generation: number][];
}

/** One role for one reason, for any number of services. `active` is carried out only in the generation that it was made for. */
export interface PseudowireDecision {
  type: 'pw.role';
  services: [name: string, generation: number][];
  role: 'active' | 'standby' | 'disabled';
  number: number;
  reason: Reason;
}
