import { join } from 'node:path';
import type { DataplaneName } from '@belay/config';
import { bridgeDataplane } from './bridge/bridge-dataplane';
import { ebpfDataplane } from './ebpf/ebpf-dataplane';
import { ExternalDriver } from './external-driver';
import type { HostDataplane } from './host-dataplane';
import { NoneDriver } from './none-driver';
import { ovsDataplane } from './ovs/ovs-dataplane';

export const HOST_DATAPLANES: Record<DataplaneName, HostDataplane> = {
  none: { createDriver: ({ report }) => new NoneDriver(report) },
  ebpf: ebpfDataplane,
  linux: bridgeDataplane,
  ovs: ovsDataplane,
  external: {
    createDriver: ({ config, dataDirectory, report }) =>
      new ExternalDriver(config.name, config.external?.socket ?? join(dataDirectory, 'forwarder.sock'), report),
  },
};
