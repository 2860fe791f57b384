import { LinkMonitor } from '@belay/linux';
import type { HostDataplane } from '../host-dataplane';
import { problem } from '../verdict';
import { examineKernel, examinePaths } from './doctor';
import { EbpfDriver } from './ebpf-driver';
import { releasePort } from './hooks';

export const ebpfDataplane: HostDataplane = {
  createDriver: ({ monitor, report, problem: tell }) => new EbpfDriver(monitor(), report, tell),
  drivesPlainPorts: true,

  examinePort: ({ name, isEthernet }) => (isEthernet ? [] : [problem(`${name} is no Ethernet interface.`)]),

  examineForwarding: (config, isRunning) => [...(isRunning ? [] : [examineKernel()]), ...examinePaths(config)],

  async release(_config, ports) {
    const links = new LinkMonitor();
    for (const link of ports.flatMap((name) => links.named(name) ?? [])) releasePort(link);
    links.close();
  },
};
