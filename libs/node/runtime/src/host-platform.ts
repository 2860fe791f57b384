import { networkInterfaces } from 'node:os';
import type { NodeConfig } from '@belay/config';
import { HOST_DATAPLANES } from '@belay/drivers';
import type { LinkMonitor } from '@belay/linux';
import { loadOnThread, writeOnThread } from './config-loader';
import { takeCoreKey } from './core-key';
import { keptCarrier, missingGuard, refusedRealTime } from './host-checks';
import { hostIpNetwork } from './ip-network';
import { HostLinks } from './links';
import type { CoreInterface } from './pacer/core-sockets';
import { startPacerThread } from './pacer/pacer';
import type { Platform } from './platform';

/** Leaves out the interfaces that do not exist or have no MAC address. */
function coreInterfacesOf(names: readonly string[], monitor: LinkMonitor): CoreInterface[] {
  const addresses = names.length > 0 ? networkInterfaces() : {};
  return names.flatMap((name) => {
    const link = monitor.named(name);
    const address = addresses[name]?.find(({ family }) => family === 'IPv4')?.address;
    return link?.mac ? { index: link.index, mac: link.mac, hasCarrier: link.up && link.carrier, address } : [];
  });
}

/** The host's own addresses and interfaces, with the data plane that the configuration names. */
export const hostPlatform = (config: NodeConfig, dataDirectory: string): Platform => ({
  ip: hostIpNetwork(config.protocolPorts),
  loadConfig: loadOnThread,
  writeConfig: writeOnThread,
  hostChecks: [keptCarrier, refusedRealTime, missingGuard],
  openDevices(listener) {
    const { report, problem, core, addresses } = listener;
    const links = new HostLinks(listener, { report, problem, core, addresses });
    const setting = { config, dataDirectory, monitor: () => links.monitor, filter: links.filter, report, problem };
    return {
      links,
      createDriver: () => HOST_DATAPLANES[config.dataplane].createDriver(setting),
      coreInterfaces: (names) => coreInterfacesOf(names, links.monitor),
    };
  },
  async startPacer(settings, listener) {
    const coreKey = config.groups.length > 0 ? await takeCoreKey(dataDirectory) : undefined;
    return startPacerThread('pacer.js', { settings: { ...settings, coreKey }, ports: config.protocolPorts }, listener);
  },
});
