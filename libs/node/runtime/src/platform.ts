import type { NodeConfig } from '@belay/config';
import type { DriverListener, HostDriver, ProblemListener } from '@belay/drivers';
import type { FoundCore } from '@belay/gateway';
import type { ConfigLoader } from './config-loader';
import type { HostCheck } from './host-checks';
import type { IpNetwork } from './ip-network';
import type { Links, LinksListener } from './links';
import type { CoreInterface } from './pacer/core-sockets';
import type { Pacer, PacerListener } from './pacer/pacer';
import type { PacerSettings } from './pacer/pacer-loop';

export interface DeviceListener extends LinksListener {
  report: DriverListener;
  problem: ProblemListener;
  /** Hears which core interfaces were found for the groups that name none. */
  core(groups: FoundCore[]): void;
  /** Hears the IPv4 addresses of the interfaces that lead to remote PEs. */
  addresses(addresses: string[]): void;
}

/** A node's interfaces, and the data plane that forwards between them. */
export interface Devices {
  links: Links;
  createDriver(): HostDriver;
  /** Describes interfaces for BFD over the core. A platform without a core leaves it out. */
  coreInterfaces?(names: readonly string[]): CoreInterface[];
}

/** The parts that a node runs on. `hostPlatform` has those of a real host. */
export interface Platform {
  ip: IpNetwork;
  /** Loads a configuration for a reload. */
  loadConfig: ConfigLoader;
  /** Writes one as a file, for `belay show config`. */
  writeConfig(config: NodeConfig): string | Promise<string>;
  /** What can go wrong with the host itself. */
  hostChecks?: readonly HostCheck[];
  openDevices(listener: DeviceListener): Devices;
  startPacer(settings: PacerSettings, listener: PacerListener): Pacer | Promise<Pacer>;
}
