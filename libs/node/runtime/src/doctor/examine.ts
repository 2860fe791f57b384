import { accessSync, constants, existsSync, statfsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { AlarmRow } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { askNode, type View } from '@belay/control';
import { HOST_DATAPLANES, ok, problem, type Verdict, warning } from '@belay/drivers';
import { hasLibc } from '@belay/linux';
import type { SecretFiles } from '../host-checks';
import { examineHostSettings } from './host';
import { examineInterfaces } from './interfaces';
import { examinePeers } from './peers';
import { examinePorts } from './ports';
import { examinePrivileges } from './privileges';

/** One thing that `belay doctor` looked at. */
export interface Finding extends Verdict {
  check:
    | 'system'
    | 'configuration'
    | 'privileges'
    | 'dataplane'
    | 'data'
    | 'node'
    | 'ports'
    | 'host'
    | 'interfaces'
    | 'peers'
    | 'nats';
}

const mebibytes = (bytes: number): string => `${Math.floor(bytes / 2 ** 20)} MiB`;

function examineData(directory: string, config?: NodeConfig): Verdict {
  let existing = resolve(directory);
  while (!existsSync(existing)) existing = dirname(existing);
  if (!statSync(existing).isDirectory()) return problem(`${existing} is not a directory. Choose another --data.`);
  try {
    accessSync(existing, constants.W_OK);
  } catch {
    return problem(`This user cannot write to ${existing}. Change its owner, or choose another --data.`);
  }
  const { bavail, bsize } = statfsSync(existing);
  const [free, retained] = [bavail * bsize, config?.log.retainBytes ?? 0];
  const room = `${directory} has ${mebibytes(free)} free`;
  return free < retained
    ? warning(`${room}, and the log may grow to ${mebibytes(retained)}. Free space, or lower \`log.retain\`.`)
    : ok(`${room}.`);
}

/** Undefined when no node answers there. */
async function examineRunningNode(directory: string): Promise<Verdict[] | undefined> {
  const status = (await askNode(directory, { type: 'status' }).catch(() => undefined))?.status;
  if (!status) return undefined;
  const rows = async (view: View) => (await askNode(directory, { type: 'show', view })).rows ?? [];
  const alarms = (await rows('alarms')) as unknown as AlarmRow[];
  const sessions = (await rows('ldp')).filter(({ state }) => state !== 'OPERATIONAL');
  return [
    ok(`${status.node} is running, build ${status.build}.`),
    ...(status.drained ? [warning('It is drained. Run: belay drain --undo')] : []),
    ...(status.openChanges ?? []).map((change) => warning(`A change of circuits is open: ${change}.`)),
    ...sessions.map(({ peer, reason }) => warning(`It has no LDP session with ${peer}: ${reason}.`)),
    ...alarms.map(({ severity, code, message }) =>
      (severity === 'critical' || severity === 'major' ? problem : warning)(`Alarm ${code}: ${message}.`),
    ),
  ];
}

/** Whether this host, and this user, can run the node; or, if it runs in `dataDirectory`, what is wrong with it. */
export async function examineHost(config: NodeConfig | undefined, files: SecretFiles): Promise<Finding[]> {
  const { dataDirectory } = files;
  const findings: Finding[] = [];
  const add = (check: Finding['check'], verdicts: Verdict[]): void => {
    for (const verdict of verdicts) findings.push({ check, ...verdict });
  };
  const system = `Node ${process.versions.node} on ${process.platform} ${process.arch}`;
  const remedy = 'Use 64-bit Linux, and install Belay again so that its koffi package loads';
  add('system', [hasLibc() ? ok(`${system}.`) : problem(`${system} can run only labs. ${remedy}.`)]);
  const running = dataDirectory === undefined ? undefined : await examineRunningNode(dataDirectory);
  if (dataDirectory !== undefined) add('data', [examineData(dataDirectory, config)]);
  add('node', running ?? []);
  if (!config || !hasLibc()) return findings;
  if (!running) add('privileges', examinePrivileges(config));
  if (!running) add('ports', await examinePorts(config));
  add('dataplane', HOST_DATAPLANES[config.dataplane].examineForwarding?.(config, running !== undefined) ?? []);
  add('host', await examineHostSettings(config, files, running !== undefined));
  add('interfaces', await examineInterfaces(config));
  add('peers', await examinePeers(config));
  return findings;
}
