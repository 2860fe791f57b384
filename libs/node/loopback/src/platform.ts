import { writeConfig } from '@belay/config';
import { type DriverListener, type HostDriver, NoneDriver } from '@belay/drivers';
import { loadHere, loadOnThread, PacerLoop, type Platform, startPacerThread, writeOnThread } from '@belay/runtime';
import { LoopbackIp } from './ip';
import { LoopbackLinks } from './links';
import type { LoopbackNetwork } from './network';
import { loopbackWiring } from './wiring';

interface LoopbackOptions {
  /** Without threads a node takes less memory, but a busy process then misses keepalives. */
  hasThreads?: boolean;
  /** The data plane is `none` unless this is given. */
  createDriver?(report: DriverListener): HostDriver;
}

/** `links` is there once the node has been started on the platform. */
export type LoopbackPlatform = Platform & { ip: LoopbackIp; links?: LoopbackLinks };

/** The parts that put a node on loopback sockets, for `belay lab` and `belay run --lab-network`. */
export function loopbackPlatform(
  node: string,
  network: LoopbackNetwork,
  { hasThreads = true, createDriver = (report) => new NoneDriver(report) }: LoopbackOptions = {},
): LoopbackPlatform {
  const ip = new LoopbackIp(network);
  return {
    ip,
    loadConfig: (job) => (hasThreads ? loadOnThread : loadHere)({ ...job, needsDataplane: false }),
    writeConfig: hasThreads ? writeOnThread : (config) => writeConfig([config]),
    openDevices(listener) {
      this.links = new LoopbackLinks(listener, node, network.dark);
      return { links: this.links, createDriver: () => createDriver(listener.report) };
    },
    startPacer(settings, listener) {
      if (hasThreads) return startPacerThread('loopback-pacer.js', { settings, network, cuts: ip.cuts }, listener);
      const openWiring = loopbackWiring.bind(undefined, ip);
      // An input leads to orders, and the pacer is not re-entrant, so each input waits until the pacer has returned.
      return new PacerLoop(settings, { ip, openWiring }, (input) => queueMicrotask(() => listener.input(input)));
    },
  };
}
