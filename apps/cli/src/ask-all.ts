import { listOf } from '@belay/actors';
import type { ControlReply, ControlRequest } from '@belay/control';

/** A large fleet's would bury the rows. */
const MOST_WARNINGS = 10;

/** Whether several nodes' answers make one list. */
export const isForAll = ({ type }: ControlRequest): boolean => type === 'show' || type === 'counters';

/** The command offers only its own views, so a node that refuses one is of an earlier release. */
export const refusalText = ({ invalid, message }: ControlReply, request: ControlRequest, node = 'The node'): string =>
  invalid && request.type === 'show'
    ? `${node} runs an earlier release, which cannot show ${request.view}. Upgrade it.`
    : message;

/** The rows or counters of all these nodes, with warnings of those that give none. */
export async function askAll(
  nodes: readonly string[],
  request: ControlRequest,
  ask: (node: string) => Promise<ControlReply>,
): Promise<ControlReply> {
  const replies = await Promise.all(
    nodes.map((node) => ask(node).catch(({ message }: Error): ControlReply => ({ ok: false, message }))),
  );
  const failures = replies.flatMap((reply, at) => (reply.ok ? [] : { node: nodes[at] as string, reply }));
  const warnings = failures.slice(0, MOST_WARNINGS).map(({ node, reply }) => refusalText(reply, request, node));
  const others = failures.slice(MOST_WARNINGS).map(({ node }) => node);
  if (others.length > 0) warnings.push(`Nor is there an answer from ${listOf(others)}.`);
  return request.type === 'show'
    ? { ok: true, message: '', warnings, rows: replies.flatMap(({ rows = [] }) => rows) }
    : { ok: true, message: '', warnings, counters: replies.flatMap(({ counters = [] }) => counters) };
}
