import { stat } from 'node:fs/promises';
import { connect } from 'node:net';
import { dirname, join, resolve } from 'node:path';
import { listOf } from '@belay/actors';
import { DATAPLANES, keyFilesOf, type NodeConfig } from '@belay/config';
import { hasRealTimeThread, privateFlagsOf } from '@belay/linux';
import type { runtimeAlarms } from './host-alarms';
import { portsOf } from './port-roles';

/** Something about the host that can change under a running node. `belay doctor` makes the same checks once. */
export interface HostCheck {
  alarm: keyof typeof runtimeAlarms;
  everyMs: number;
  /** How long a fault must last before it is an alarm. */
  afterMs?: number;
  /** Each fault's subject and message. */
  find(config: NodeConfig): Promise<[subject: string, message: string][]>;
}

/** The files of a node that may hold secrets, beside the keys that its configuration names. */
export interface SecretFiles {
  configFile?: string;
  dataDirectory?: string;
  /** Those that its options name. */
  secretFiles?: readonly string[];
}

const READABLE_BY_OTHERS = 0o004;
const KEPT_KEYS = ['core-key.json', 'bfd-keys.json'];
/** A private flag of Intel's i40e, ice and E610. */
const LINK_DOWN_FLAG = 'link-down-on-close';

/** A file's group may read it: that is how Kubernetes and systemd share a secret with one service. */
export const exposedSecrets = ({ configFile = '.', dataDirectory, secretFiles = [] }: SecretFiles): HostCheck => ({
  alarm: 'secretExposed',
  everyMs: 2000,
  async find(config) {
    const files = new Set([
      ...keyFilesOf(config).map(({ file }) => resolve(dirname(configFile), file)),
      ...secretFiles.map((file) => resolve(file)),
      ...(dataDirectory === undefined ? [] : KEPT_KEYS.map((name) => join(dataDirectory, name))),
    ]);
    const faults: [string, string][] = [];
    for (const file of files) {
      const status = await stat(file).catch(() => undefined);
      if (status?.isFile() && status.mode & READABLE_BY_OTHERS)
        faults.push([file, `every user can read the secret in ${file}`]);
    }
    return faults;
  },
});

export const keptCarrierBy = (flagsOf: typeof privateFlagsOf): HostCheck => ({
  alarm: 'carrierKept',
  everyMs: 10_000,
  async find(config) {
    const ports = DATAPLANES[config.dataplane].forwards ? portsOf(config) : [];
    const keeping = ports.filter((name) => flagsOf(name).get(LINK_DOWN_FLAG) === false);
    return keeping.length > 0 ? [['ports', `${LINK_DOWN_FLAG} is off for ${listOf(keeping)}`]] : [];
  },
});

export const keptCarrier: HostCheck = keptCarrierBy(privateFlagsOf);

/** With a shorter BFD interval, a thread of ordinary priority sends too late on a busy host. */
const FAST_BFD_MS = 50;

/** A member's lease runs out at any interval if its pacer is held up. */
export const needsRealTime = ({ groups, peers }: NodeConfig): boolean =>
  groups.some(({ members }) => members.length > 0) || peers.some(({ bfd }) => bfd && bfd.intervalMs < FAST_BFD_MS);

export const refusedRealTime: HostCheck = {
  alarm: 'realTimeRefused',
  everyMs: 3000,
  find: async (config) =>
    needsRealTime(config) && !(await hasRealTimeThread()) ? [['pacer', 'the pacer has no real-time priority']] : [],
};

const answers = (path: string): Promise<boolean> =>
  new Promise((done) => {
    const socket = connect(path).on('error', () => done(false));
    socket.on('connect', () => {
      socket.destroy();
      done(true);
    });
  });

/** A pod's containers start one after the other, and one that is restarted is back within moments. */
export const missingGuard: HostCheck = {
  alarm: 'guardMissing',
  everyMs: 2000,
  afterMs: 10_000,
  async find({ dataplane }) {
    const path = process.env['BELAY_GUARD_SOCKET'];
    if (!path || !DATAPLANES[dataplane].drivesHostLinks || (await answers(path))) return [];
    return [['guard', `no guard answers at ${path}`]];
  },
};
