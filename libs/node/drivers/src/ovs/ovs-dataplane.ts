import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { listOf } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { HostError } from '@belay/linux';
import type { HostDataplane } from '../host-dataplane';
import { problem } from '../verdict';
import { resumeSwitching, stopSwitching, switchedPorts } from './database';
import { OvsDriver } from './ovs-driver';

function settingsOf({ ovs }: NodeConfig): NonNullable<NodeConfig['ovs']> {
  if (!ovs) throw new HostError('`dataplane: ovs` needs `ovs.bridge`, the bridge to program.');
  return ovs;
}

/** At boot the database does not answer yet. It then still holds what an earlier run wrote, so `hold` may skip it. */
const hasDatabase = (runDir: string): boolean => existsSync(join(runDir, 'db.sock'));

export const ovsDataplane: HostDataplane = {
  createDriver: ({ config, monitor, report, problem }) => new OvsDriver(settingsOf(config), monitor(), report, problem),
  drivesPlainPorts: true,

  examineSettings(config) {
    const { runDir, bridge } = settingsOf(config);
    if (existsSync(join(runDir, `${bridge}.mgmt`))) return [];
    return [problem(`Open vSwitch serves no bridge ${bridge} in ${runDir}. Start it, or correct \`ovs\`.`)];
  },

  async examineHold(config, ports) {
    const { runDir, bridge } = settingsOf(config);
    try {
      const switched = await switchedPorts(runDir, bridge, ports);
      const text = `Open vSwitch switches ${listOf(switched)} by itself until Belay starts. Run \`belay hold\` on this file.`;
      return switched.length > 0 ? [problem(text)] : [];
    } catch (error) {
      return [problem((error as Error).message)];
    }
  },

  async hold(config, ports) {
    const { runDir } = settingsOf(config);
    if (hasDatabase(runDir)) await stopSwitching(runDir, ports);
  },

  async release(config, ports) {
    const { runDir } = settingsOf(config);
    if (hasDatabase(runDir)) await resumeSwitching(runDir, ports);
  },
};
