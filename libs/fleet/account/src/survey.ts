import { setTimeout as sleep } from 'node:timers/promises';
import {
  apiSubject,
  askRemote,
  type Bus,
  BusError,
  checkpointStream,
  hasCode,
  jsonOf,
  listLogs,
  subjects,
} from '@belay/nats';
import { FLEET_SERVICES, type ServiceName } from '@belay/oversight';
import { type NodeEntry, PartitionAccount, PARTITIONS } from '@belay/timeline';
import { JetStreamApiCodes } from '@nats-io/jetstream';
import { type Answer, answerOf, type Question } from './answers';
import { Checkpoints } from './checkpoints';
import { inParallel } from './pool';

/** `handover` is longer than the other replicas take to notice a death and to resume its partitions. */
const WAIT_MS = { answer: 5000, handover: 12_000, between: 200 };
const AT_ONCE = { questions: 16, checkpoints: 4, nodes: 64 };

/** The answers of every partition of some services. */
export interface Survey {
  answers: Answer[];
  askedAt: number;
  behindMs: number;
  names: ReadonlySet<string>;
  /** By name. */
  nodes: Map<string, NodeEntry>;
  /** They have a log in JetStream, are not connected, and have never fed the services. */
  strangers: string[];
}

/** `absent` also if NATS does not permit the question. */
export async function askPartition(
  bus: Bus,
  [service, partition]: [ServiceName, number],
  question: Question,
): Promise<Answer | 'absent' | 'busy'> {
  try {
    const data = await bus.request(subjects.account(service, String(partition)), question, WAIT_MS.answer);
    return jsonOf({ data }) as Answer;
  } catch (error) {
    if (!(error instanceof BusError) || error.kind === 'unreachable') throw error;
    return error.kind === 'timeout' ? 'busy' : 'absent';
  }
}

/** Has a hole for each partition that no replica answers for. */
async function askReplicas(bus: Bus, service: ServiceName, question: Question): Promise<(Answer | undefined)[]> {
  const answers = new Array<Answer | undefined>(PARTITIONS).fill(undefined);
  for (const end = performance.now() + WAIT_MS.handover; ; await sleep(WAIT_MS.between)) {
    const open = answers.flatMap((answer, partition) => (answer ? [] : partition));
    const results = await inParallel(open, AT_ONCE.questions, async (partition) => {
      const result = performance.now() > end ? 'busy' : await askPartition(bus, [service, partition], question);
      if (typeof result !== 'string') answers[partition] = result;
      return result;
    });
    const isAbsent = results.length === PARTITIONS && results.every((result) => result === 'absent');
    if (isAbsent || answers.every(Boolean) || performance.now() > end) return answers;
  }
}

export async function fromCheckpoint(
  bus: Bus,
  service: ServiceName,
  partition: number,
  question: Question,
): Promise<Answer | undefined> {
  const saved = await new Checkpoints(bus, service, partition).load().catch((error: unknown) => {
    if (!hasCode(error, JetStreamApiCodes.StreamNotFound)) throw error;
  });
  if (!saved) return undefined;
  const account = new PartitionAccount(FLEET_SERVICES[service], saved.account);
  account.refresh();
  return answerOf(account, question, { behindMs: Math.max(0, Date.now() - saved.time) });
}

/** A user whose permissions lack the stream would otherwise wait for every request to time out. */
export const mayReadCheckpoints = (bus: Bus): Promise<boolean> =>
  bus.request(apiSubject(bus, `STREAM.MSG.GET.${checkpointStream.name}`), { seq: 1 }, WAIT_MS.answer).then(
    () => true,
    () => false,
  );

/** Each partition knows of a node what its own circuits show, so the latest news counts. */
export function nodesIn(answers: readonly Pick<Answer, 'nodes'>[]): Map<string, NodeEntry> {
  const nodes = new Map<string, NodeEntry>();
  for (const entry of answers.flatMap((answer) => answer.nodes)) {
    const known = nodes.get(entry.node) ?? entry;
    nodes.set(entry.node, {
      ...(entry.since > known.since ? entry : known),
      lastRecordAt: Math.max(entry.lastRecordAt, known.lastRecordAt),
      silentSince: entry.silentSince ?? known.silentSince,
      beginsAt: entry.beginsAt ?? known.beginsAt,
    });
  }
  return nodes;
}

/**
 * Nothing if the services cannot answer for the whole fleet: one of them is not running, or a connected node has not fed
 * them. With `orStored`, a partition that no replica answers for is read from its checkpoint.
 */
export async function survey(
  bus: Bus,
  services: readonly ServiceName[],
  question: Question,
  orStored = false,
): Promise<Survey | undefined> {
  const askedAt = Date.now();
  // Every service hears the same nodes, and a large fleet's names are most of an answer.
  const questionFor = (service: ServiceName): Question => ({ ...question, withNames: service === services[0] });
  const lists = await Promise.all(services.map((service) => askReplicas(bus, service, questionFor(service))));
  if (!lists.flat().every(Boolean) && !(orStored && (await mayReadCheckpoints(bus)))) return undefined;
  const answers: Answer[] = [];
  for (const [index, service] of services.entries()) {
    const some = await inParallel(
      lists[index]?.entries() ?? [],
      AT_ONCE.checkpoints,
      async ([partition, answer]) => answer ?? fromCheckpoint(bus, service, partition, questionFor(service)),
    );
    if (!some.every(Boolean)) return undefined;
    answers.push(...(some as Answer[]));
  }
  const names = new Set(answers.flatMap((answer) => answer.names));
  const strangers = [...new Set((await listLogs(bus)).map(({ node }) => node))].filter((node) => !names.has(node));
  const isConnected = (node: string): Promise<unknown> =>
    askRemote(bus, node, { type: 'status', isBrief: true }).catch(() => undefined);
  if (names.size === 0 || (await inParallel(strangers, AT_ONCE.nodes, isConnected)).some(Boolean)) return undefined;
  return {
    answers,
    askedAt,
    names,
    behindMs: Math.max(...answers.map(({ behindMs }) => behindMs)),
    nodes: nodesIn(answers),
    strangers,
  };
}
