import type { ControlRequest } from './request-schemas';
import { busy, isQuestion, type ControlHandler, type ControlReply } from './requests';
import { WorkQueue } from './work-queue';

/** Reloads have a bound of their own, since each may hold a whole configuration. */
const MAX_UNDER_WAY = { reloads: 4, actions: 256 };

/**
 * Bounds what clients can cost a node, whichever way they come in. Equal questions that wait together get one answer.
 * Probes and actions have queues of their own, so that neither waits behind a large view. `interruptedMs` sums
 * the node's own work in the midst of questions, for which they are not charged.
 */
export function rateLimited(
  handle: ControlHandler,
  interruptedMs?: () => number,
): (request: ControlRequest, by: string) => Promise<ControlReply> {
  const [probes, fullStatuses, configs, questions, actions] = [
    new WorkQueue(),
    new WorkQueue(),
    new WorkQueue(),
    new WorkQueue(interruptedMs),
    new WorkQueue(),
  ];
  const underWay = { reloads: 0, actions: 0 };
  return async (request, by) => {
    if (isQuestion(request)) {
      // These two may wait for a disk or a thread, which must hold up no other question.
      if (request.type === 'config') return configs.run(() => handle(request, by), 'config');
      if (request.type === 'status' && !request.isBrief) return fullStatuses.run(() => handle(request, by), 'status');
      const queue = request.type === 'status' ? probes : questions;
      return queue.run(() => handle(request, by), JSON.stringify(request));
    }
    const kind = ['reload', 'settings'].includes(request.type) ? 'reloads' : 'actions';
    if (underWay[kind] >= MAX_UNDER_WAY[kind]) return busy(`${underWay[kind]} ${kind} are under way.`);
    underWay[kind]++;
    try {
      // The reply's promise is wrapped in an object, so that the queue does not wait for a long action such as a drain.
      const { reply } = await actions.run(() => ({ reply: handle(request, by) }));
      return await reply;
    } finally {
      underWay[kind]--;
    }
  };
}
