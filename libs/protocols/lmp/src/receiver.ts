import type { ChannelStatus } from './channel-status';
import type { Correlation } from './correlation';
import type { Retransmitter, PendingMessage } from './retransmitter';
import type { Inventory } from './inventory';
import type { Maintenance } from './maintenance';
import type { Message } from './messages';
import { TraceError } from './objects';
import { lmpReasons } from './reasons';
import type { TeLink } from './te-link';
import type { TestReceiver } from './test-receiver';
import type { Traces } from './traces';
import type { Verifier } from './verifier';

interface Procedures {
  inventory: Inventory;
  retransmitter: Retransmitter;
  correlation: Correlation;
  verifier: Verifier;
  testReceiver: TestReceiver;
  status: ChannelStatus;
  traces: Traces;
  maintenance: Maintenance;
}

/** Hands each message that arrives from a neighbour, and each sent one that got no answer, to its procedure. */
export class Receiver {
  constructor(private readonly procedures: Procedures) {}

  /** Handles a message and returns its answer. A duplicate is answered again, and changes nothing. */
  take(neighbor: string, message: Message): Message | undefined {
    const { correlation, verifier, testReceiver, status, traces, maintenance } = this.procedures;
    switch (message.type) {
      case 'LinkSummary':
        return correlation.takeSummary(neighbor, message);
      case 'BeginVerify':
        return testReceiver.begin(neighbor, message);
      case 'EndVerify':
        testReceiver.endAll(neighbor, (verifyId) => verifyId === message.verifyId);
        return { type: 'EndVerifyAck', messageIdAck: message.messageId, verifyId: message.verifyId };
      case 'TestStatusSuccess':
      case 'TestStatusFailure':
        verifier.takeStatus(neighbor, message);
        return { type: 'TestStatusAck', messageIdAck: message.messageId, verifyId: message.verifyId };
      case 'ChannelStatus':
        status.takeStatus(neighbor, message);
        return { type: 'ChannelStatusAck', messageIdAck: message.messageId };
      case 'ChannelStatusRequest':
        return status.respond(neighbor, message);
      case 'TraceReq':
        return traces.respond(neighbor, message);
      case 'TraceMonitor':
      case 'InsertTrace':
        return {
          type: `${message.type}Nack`,
          messageIdAck: message.messageId,
          traceError: TraceError['unsupported trace type'],
        };
      case 'TraceMismatch':
        return { type: 'TraceMismatchAck', messageIdAck: message.messageId };
      case 'PlannedWork':
        maintenance.take(neighbor, message);
        return { type: 'PlannedWorkAck', messageIdAck: message.messageId };
      default:
        return 'messageIdAck' in message ? void this.takeAnswer(neighbor, message) : undefined;
    }
  }

  lost(pending: PendingMessage): void {
    const { inventory, verifier, testReceiver, status } = this.procedures;
    const { message, neighbor } = pending;
    const owner = inventory.teLinks.get(pending.owner) as TeLink;
    switch (message.type) {
      case 'LinkSummary':
        return owner.send({ type: 'evSumRet' });
      case 'BeginVerify':
        return verifier.abort(owner, lmpReasons.noBeginVerifyAnswer(neighbor));
      case 'TestStatusSuccess':
      case 'TestStatusFailure':
        return testReceiver.endAll(neighbor, (verifyId) => verifyId === message.verifyId);
      case 'ChannelStatus':
      case 'ChannelStatusRequest':
        return status.lost({ ...pending, message });
      case 'PlannedWork':
        return this.procedures.maintenance.lost(owner);
    }
  }

  private takeAnswer(neighbor: string, answer: Message & { messageIdAck: number }): void {
    const { retransmitter, correlation, verifier, testReceiver, status } = this.procedures;
    const pending = retransmitter.settle(neighbor, answer);
    if (!pending) return;
    switch (answer.type) {
      case 'LinkSummaryAck':
      case 'LinkSummaryNack':
        return correlation.takeAnswer(pending as PendingMessage<'LinkSummary'>, answer);
      case 'BeginVerifyAck':
      case 'BeginVerifyNack':
        return verifier.takeAnswer(pending, answer);
      case 'TestStatusAck':
        return testReceiver.wait((pending as PendingMessage<'TestStatusFailure'>).message.verifyId);
      case 'ChannelStatusAck':
        return status.takeAck(pending as PendingMessage<'ChannelStatus'>);
      case 'ChannelStatusResponse':
        return status.takeResponse(pending, answer);
      case 'TraceReport':
      case 'TraceReqNack':
        return this.procedures.traces.takeAnswer(pending, answer);
    }
  }
}
