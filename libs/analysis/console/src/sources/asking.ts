import { setTimeout as sleep } from 'node:timers/promises';
import type { ControlReply, Row } from '@belay/control';

/** A node that is frozen must not hold up the page. */
const ANSWER_MS = 1500;

/** A node's reply, or nothing if it gives none soon. */
export const replyWithin = (reply: Promise<ControlReply>): Promise<ControlReply | undefined> =>
  Promise.race([reply.catch(() => undefined), sleep(ANSWER_MS, undefined, { ref: false })]);

export async function rowsWithin(reply: Promise<ControlReply>): Promise<Row[] | undefined> {
  const answer = await replyWithin(reply);
  return answer?.ok ? answer.rows : undefined;
}
