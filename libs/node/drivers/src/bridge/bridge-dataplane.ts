import { existsSync, readFileSync } from 'node:fs';
import type { HostDataplane } from '../host-dataplane';
import { problem } from '../verdict';
import { BridgeDriver } from './bridge-driver';

function runsSpanningTree(bridge: string): boolean {
  const path = `/sys/class/net/${bridge}/bridge/stp_state`;
  return existsSync(path) && readFileSync(path, 'utf8').trim() !== '0';
}

export const bridgeDataplane: HostDataplane = {
  createDriver: ({ monitor, filter, report }) => new BridgeDriver(monitor(), filter, report),

  examinePort({ name, bridge: index }, links) {
    const bridge = index === undefined ? undefined : links.at(index);
    if (!bridge) return [problem(`${name} is in no bridge. Run: belay hold FILE; ip link set ${name} master BRIDGE`)];
    return [
      !bridge.up && problem(`${bridge.name} is down. Run: ip link set ${bridge.name} up`),
      runsSpanningTree(bridge.name) &&
        problem(`${bridge.name} runs spanning tree. Run: ip link set ${bridge.name} type bridge stp_state 0`),
    ].filter((verdict) => verdict !== false);
  },
};
