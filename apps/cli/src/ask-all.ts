import type { ControlReply, ControlRequest } from '@belay/control';

/** Whether several nodes' answers make one list. */
export const isForAll = ({ type }: ControlRequest): boolean => type === 'show' || type === 'counters';

/** The rows or counters of all these nodes, with a warning for each that gives none. */
export async function askAll(
  nodes: readonly string[],
  request: ControlRequest,
  ask: (node: string) => Promise<ControlReply>,
): Promise<ControlReply> {
  const replies = await Promise.all(
    nodes.map((node) => ask(node).catch(({ message }: Error): ControlReply => ({ ok: false, message }))),
  );
  const warnings = replies.flatMap(({ ok, message }) => (ok ? [] : message));
  return request.type === 'show'
    ? { ok: true, message: '', warnings, rows: replies.flatMap(({ rows = [] }) => rows) }
    : { ok: true, message: '', warnings, counters: replies.flatMap(({ counters = [] }) => counters) };
}
