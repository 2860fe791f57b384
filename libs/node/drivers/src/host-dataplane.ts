import type { NodeConfig } from '@belay/config';
import type { Link, LinkMonitor, PortFilter } from '@belay/linux';
import type { DriverListener, HostDriver, ProblemListener } from './host-driver';
import type { Verdict } from './verdict';

export interface DriverContext {
  config: NodeConfig;
  dataDirectory: string;
  /** These two open their sockets when first called, so a driver that does not need them needs no privilege. */
  monitor(): LinkMonitor;
  filter(): PortFilter;
  report: DriverListener;
  problem: ProblemListener;
}

/** The half of a data plane that touches the host. `DATAPLANES` in `@belay/config` is the pure half. */
export interface HostDataplane {
  createDriver(context: DriverContext): HostDriver;
  /** Its driver controls the links of services' `port` attachments too, so `belay doctor` looks for them. */
  drivesPlainPorts?: true;
  /** For `belay doctor`: what is wrong with one customer's port. */
  examinePort?(port: Link, links: LinkMonitor): Verdict[];
  /** For `belay doctor`: whether what its settings name is on this host. */
  examineSettings?(config: NodeConfig): Verdict[];
  /** For `belay doctor`: whether the host can run it, unless it is running, and whether it reaches the remote PEs. */
  examineForwarding?(config: NodeConfig, isRunning: boolean): Verdict[];
  /** For `belay doctor`: whether `hold` has been done. */
  examineHold?(config: NodeConfig, ports: readonly string[]): Promise<Verdict[]>;
  /** For `belay hold`: stops what would forward on these ports past the host's packet filter. */
  hold?(config: NodeConfig, ports: readonly string[]): Promise<void>;
  /** Undoes `hold`. */
  release?(config: NodeConfig, ports: readonly string[]): Promise<void>;
}
