import { join } from 'node:path';
import type { NodeConfig } from '@belay/config';
import { BridgeDriver, type DriverListener, ExternalDriver, type HostDriver, NoneDriver } from '@belay/drivers';
import { OvsDriver, type ProblemListener } from '@belay/drivers';
import { HostError, type LinkMonitor, type PortFilter } from '@belay/linux';

interface DriverSetting {
  config: NodeConfig;
  dataDirectory: string;
  monitor(): LinkMonitor;
  filter(): PortFilter;
  report: DriverListener;
  problem: ProblemListener;
}

export const DRIVERS: Record<NodeConfig['dataplane'], (setting: DriverSetting) => HostDriver> = {
  none: ({ report }) => new NoneDriver(report),
  linux: ({ monitor, filter, report }) => new BridgeDriver(monitor(), filter, report),
  ovs: ({ config, monitor, report, problem }) => {
    if (!config.ovs) throw new HostError('`dataplane: ovs` needs `ovs.bridge`, the bridge to program.');
    return new OvsDriver(config.ovs, monitor(), report, problem);
  },
  external: ({ config, dataDirectory, report }) =>
    new ExternalDriver(config.name, config.external?.socket ?? join(dataDirectory, 'forwarder.sock'), report),
};
