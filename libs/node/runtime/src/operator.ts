import { setImmediate as nextTurn, setTimeout as delay } from 'node:timers/promises';
import { type Command, isoTime } from '@belay/actors';
import {
  type ControlReply,
  type ControlRequest,
  isQuestion,
  type LiveViews,
  type NodeStatus,
  type Row,
  type View,
  type WorkGauge,
} from '@belay/control';
import type { LogWriter } from '@belay/event-log';
import { type Sequencer, situationOf } from '@belay/gateway';
import type { PseudowireRow } from '@belay/pseudowire';
import { withCircuits } from './bundle-rows';
import type { Drain } from './drain';
import type { Logger } from '@belay/logging';
import type { NodeIo } from './node-io';
import { ping } from './ping';
import type { CircuitChanges } from './revisions/circuit-changes';
import type { CrossConnectRevisions } from './revisions/cross-connects';
import type { FleetCopy } from './revisions/fleet-copy';
import { membershipOf } from './revisions/membership';
import type { NodeFile } from './revisions/node-file';
import type { Reloader } from './revisions/reload';
import type { ResourceSettings } from './revisions/resource-settings';
import type { RunningConfig } from './revisions/running-config';
import { withTraffic } from './traffic-rows';
import { vacate } from './vacate';

/** An operator's answer waits at most this long for the log to be synced. */
const SYNC_TIMEOUT_MS = 2000;

/** And this long for the node's file. */
const FILE_TIMEOUT_MS = 10_000;

/** A long view is made in slices, between which the protocols run. */
const ROWS_A_TURN = 200;

export interface OperatedNode {
  identity: Pick<NodeStatus, 'node' | 'build' | 'boot'>;
  sequencer: Sequencer;
  log: LogWriter;
  logger: Logger;
  drain: Drain;
  running: RunningConfig;
  file: NodeFile | undefined;
  reloader: Reloader;
  settings: ResourceSettings;
  changes: CircuitChanges;
  crossConnects: CrossConnectRevisions;
  fleetCopy: FleetCopy;
  io: NodeIo;
  gauge: WorkGauge | undefined;
}

export const syncWithin = (sync: Promise<boolean>): Promise<boolean> =>
  Promise.race([sync, delay(SYNC_TIMEOUT_MS, false, { ref: false })]);

function unknownObject(command: Command): string {
  switch (command.type) {
    case 'switchover':
      return `no bundle or service ${JSON.stringify(command.object)}`;
    case 'clear':
      return `nothing to clear in ${command.view}${command.name === undefined ? '' : ` named ${JSON.stringify(command.name)}`}`;
    default:
      return 'no such link';
  }
}

function give({ sequencer, identity }: OperatedNode, command: Command, by: string): ControlReply {
  const replies = sequencer.command(command, by);
  if (replies.length === 0) return { ok: false, message: `${identity.node} has ${unknownObject(command)}.` };
  const message = [...new Set(replies.map((reply) => reply.message))].join('\n');
  return { ok: replies.every(({ ok }) => ok), message };
}

async function statusOf(
  { identity, sequencer, drain, running, file, settings, changes, fleetCopy }: OperatedNode,
  isBrief = false,
): Promise<NodeStatus> {
  const unknown = () => delay(FILE_TIMEOUT_MS, [`${file?.path} could not be read in time`], { ref: false });
  const resource = settings.status;
  const notInFile =
    isBrief || !file || resource
      ? undefined
      : await Promise.race([file.differencesFrom(running.current.config), unknown()]);
  return {
    ...identity,
    seq: sequencer.lastSeq,
    drained: drain.drained,
    planned: drain.reason,
    revision: running.revision,
    notInFile,
    resource,
    openChanges: changes.descriptions,
    unready: [...fleetCopy.unready, ...sequencer.unready()],
  };
}

function revisionRows({ identity, running }: OperatedNode): (Row & LiveViews['revisions'])[] {
  const { revisions, stored } = running.history;
  return revisions.map(({ number, time, by, source, summary }) => ({
    ...{ node: identity.node, revision: number, by, source },
    ...(number > (stored.confirmed ?? Infinity) && { unconfirmed: true as const }),
    since: isoTime(time),
    reason: summary,
  }));
}

/** Adds what only the host knows: the traffic of pseudowires, and which of LDP's connections have an old key. */
async function rowsOf(node: OperatedNode, view: View): Promise<Row[]> {
  if (view === 'revisions') return revisionRows(node);
  const rows: Row[] = [];
  for (const row of node.sequencer.rows(view)) if (rows.push(row as Row) % ROWS_A_TURN === 0) await nextTurn();
  if (view === 'pw') return withTraffic(rows, node.io.counter);
  if (view === 'mlacp' && node.sequencer.config?.circuits) return withCircuits(rows, node.sequencer.config);
  if (view !== 'ldp') return rows;
  const old = node.io.tcp.peersWithOldKey();
  return rows.map((row) => (old.has(String(row['address'])) ? { ...row, keyPending: true } : row));
}

async function carryOut(node: OperatedNode, request: ControlRequest, by: string): Promise<ControlReply> {
  const { sequencer, running, reloader, changes, identity } = node;
  // Collecting writes a record, which would tell a provisioner that the circuits have changed again.
  const hasCounters =
    request.type === 'show' ? request.view !== 'circuits' : ['counters', 'clear'].includes(request.type);
  if (hasCounters) await node.io.collectCounters();
  switch (request.type) {
    case 'status':
      return { ok: true, message: '', status: await statusOf(node, request.isBrief) };
    case 'config':
      return { ok: true, message: '', revision: running.revision, config: await running.text() };
    case 'circuits':
      return { ok: true, message: '', holdings: changes.holdings(request.ids) };
    case 'situation':
      return { ok: true, message: '', situation: situationOf(running.current.config, sequencer) };
    case 'membership':
      return { ok: true, message: '', membership: membershipOf(running.current.config, sequencer, request.address) };
    case 'change':
      return changes.propose(request, by);
    case 'settle':
      return changes.settle(request);
    case 'show': {
      const view = (): Promise<Row[]> => rowsOf(node, request.view);
      return { ok: true, message: '', rows: await (node.gauge?.whileViewing(view) ?? view()) };
    }
    case 'counters': {
      const counters = sequencer.counters().map(([subject, counts]) => ({ node: identity.node, subject, counts }));
      return { ok: true, message: '', counters };
    }
    case 'ping':
      return ping(request.service, running.current.config, sequencer.view('pw') as unknown as PseudowireRow[], (id) =>
        node.io.ping(id),
      );
    case 'drain':
      return node.drain.request(request, running.current.config, by);
    case 'vacate':
      return vacate(sequencer, running.current.config, request, by);
    case 'cross-connect':
      return node.crossConnects.request(request, by);
    case 'maintenance':
      return give(node, { type: 'maintenance', link: request.link, reason: request.reason }, by);
    case 'reload':
      return reloader.reload(request, by);
    case 'settings':
      return node.settings.request(request, by);
    case 'confirm':
      return reloader.confirm();
    case 'rollback':
      return reloader.rollback(request, by);
    case 'switchover':
      return give(node, { type: 'switchover', object: request.object, to: request.to }, by);
    default:
      return give(node, request, by);
  }
}

/** Answers an operator. What is to outlast a restart is on the disk by then, or the reply says that it is not. */
export async function operate(node: OperatedNode, request: ControlRequest, by: string): Promise<ControlReply> {
  const reply = await carryOut(node, request, by);
  if (isQuestion(request) || (reply.ok && reply.message === '')) return reply;
  node.logger[reply.ok ? 'info' : 'warn']({ by, request: request.type }, `${request.type} by ${by}: ${reply.message}`);
  const remembered = ['drain', 'switchover', 'signal', 'maintenance', 'vacate'].includes(request.type);
  if (!reply.ok || !remembered || (await syncWithin(node.log.sync()))) return reply;
  const cause = node.log.failure?.message ?? 'the disk does not answer';
  const warning = `this holds now, but may not survive a restart unless the log can be written again: ${cause}`;
  return { ...reply, warnings: [...(reply.warnings ?? []), warning] };
}
