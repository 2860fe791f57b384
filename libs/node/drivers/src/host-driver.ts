import type { PseudowirePacket, RepeatFilter } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { DataplaneInput, Driver } from '@belay/dataplane';
import type { TrafficCounter } from './traffic-counts';

/** Where the pacer renews the lease. It is plain data, since the pacer is on another thread. */
export type LeaseChannel =
  | { kind: 'guard'; fd: number; /** The map of a `KernelLease`, to renew as well. */ kernelFd?: number }
  | { kind: 'socket'; path: string };

/** Where the pacer sends and receives VCCV packets. The descriptors are those of the kernel program's maps. */
export type ProbeChannel = { kind: 'kernel'; nodeFd: number; repeatsFd: number } | { kind: 'socket'; path: string };

/** The pacer's end of a ProbeChannel. A packet that cannot be sent is lost. */
export interface ProbeCarrier {
  readonly repeats?: RepeatFilter;
  send(packet: PseudowirePacket): void;
  /** Reads what has arrived, where that can be done on demand. */
  drain?(): void;
  close(): void;
}

/** Receives a driver's reports. A driver may call it before its `apply` returns. */
export type DriverListener = (input: DataplaneInput) => void;

/** The interfaces that a configuration names. */
export interface PortRoles {
  bundled: string[];
  /** Services' `port` attachments. */
  plain: string[];
  core: string[];
}

/**
 * Reports that a customer's port is `absent` from the switch or `exposed` to others, that the kernel has `refused` an
 * interface, or that bridges are `filtered`. A call without a message clears it.
 */
export type ProblemListener = (
  kind: 'absent' | 'exposed' | 'refused' | 'filtered',
  subject: string,
  message?: string,
  ports?: readonly string[],
) => void;

export interface HostDriver extends Driver {
  readonly lease?: LeaseChannel;
  readonly probes?: ProbeChannel;
  readonly counter?: TrafficCounter;
  /** Rejects with a HostError where the driver can never work, as without its privilege. */
  start(): Promise<void>;
  /** Called before the first change that names these ports. */
  configure?(ports: PortRoles, config: NodeConfig): Promise<void>;
  /** How long ports may forward after a renewal of the lease; 0 for ever. */
  setLease(leaseMs: number): void;
}
