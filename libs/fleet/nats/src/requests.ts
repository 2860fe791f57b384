import { answerEnvelope, busy, encodeReply, invalid, isQuestion, SMALL_REQUEST_BYTES, WorkQueue } from '@belay/control';
import type { ControlHandler, ControlReply, ControlRequest } from '@belay/control';
import type { Bus, Delivery } from './bus';
import { subjects } from './subjects';

/** The most unanswered requests on the subject for questions, and again on that for commands. */
const MAX_UNDER_WAY = 64;

/** Answers operators' questions and commands. */
export function serveRequests(bus: Bus, node: string, handle: ControlHandler): void {
  // Long replies go through a queue, since each is copied to the connection even when its encoding is shared.
  const longReplies = new WorkQueue();
  const serve = (subject: string, answer: (data: Buffer) => ControlReply | Promise<ControlReply>): void => {
    let underWay = 0;
    const take = async ({ data, respond }: Delivery): Promise<void> => {
      if (underWay >= MAX_UNDER_WAY) return respond(busy(`${MAX_UNDER_WAY} requests are under way.`));
      underWay++;
      try {
        const reply = encodeReply(await answer(data));
        if (reply.length <= SMALL_REQUEST_BYTES) respond(reply);
        else await longReplies.run(() => (respond(reply), bus.nats?.flush()));
      } finally {
        underWay--;
      }
    };
    // NATS itself can be made to send stored text to any subject, but never with a subject for the reply.
    bus.listenRateLimited(subject, (delivery) => delivery.isRequest && take(delivery));
  };
  serve(subjects.command(node), (data) =>
    bus.anonymousAccess === undefined
      ? answerEnvelope(data, 'NATS', handle)
      : {
          ok: false,
          message: `${node} takes no command through NATS, since ${bus.anonymousAccess}. See docs/security.md.`,
        },
  );
  const noQuestion = invalid('That is no question.');
  const serveQuestions = (subject: string, isAllowed: (request: ControlRequest) => boolean): void =>
    serve(subject, (data) =>
      data.length > SMALL_REQUEST_BYTES
        ? noQuestion
        : answerEnvelope(data, 'NATS', (request, by) => (isAllowed(request) ? handle(request, by) : noQuestion)),
    );
  serveQuestions(subjects.ask(node), isQuestion);
  serveQuestions(subjects.membership(node), ({ type }) => type === 'membership');
}
