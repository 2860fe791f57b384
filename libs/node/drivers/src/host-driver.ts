import type { DataplaneInput, Driver } from '@belay/dataplane';

/** Where the pacer renews the lease. It is plain data, since the pacer is on another thread. */
export type LeaseChannel = { kind: 'guard'; fd: number } | { kind: 'socket'; path: string };

/** Drivers may call it from within `apply`. */
export type DriverListener = (input: DataplaneInput) => void;

/** The interfaces that a configuration names. */
export interface PortRoles {
  bundled: string[];
  /** Services' `port` attachments. */
  plain: string[];
  core: string[];
}

/** A customer's port is `absent` from the switch, or `exposed` to others than its customer. Without a message, no longer. */
export type ProblemListener = (kind: 'absent' | 'exposed', subject: string, message?: string) => void;

export interface HostDriver extends Driver {
  readonly lease?: LeaseChannel;
  /** Rejects with a HostError where the driver can never work, as without its privilege. */
  start(): Promise<void>;
  /** Before the first change that names these ports. */
  configure?(ports: PortRoles): Promise<void>;
  /** How long ports may forward after a beat; 0 for ever. */
  setLease(leaseMs: number): void;
}
