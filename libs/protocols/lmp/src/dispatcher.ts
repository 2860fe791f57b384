import type { ChannelStatus } from './channel-status';
import type { Correlation } from './correlation';
import type { Courier, Parcel } from './courier';
import type { Inventory } from './inventory';
import type { Message } from './messages';
import { lmpReasons } from './reasons';
import type { TeLink } from './te-link';
import type { TestReceiver } from './test-receiver';
import type { Verifier } from './verifier';

interface Procedures {
  inventory: Inventory;
  courier: Courier;
  correlation: Correlation;
  verifier: Verifier;
  receiver: TestReceiver;
  status: ChannelStatus;
}

/** Hands each message of an adjacency, and each one that got no answer, to its procedure. */
export class Dispatcher {
  constructor(private readonly procedures: Procedures) {}

  /** Returns the answer. A duplicate is answered again, and changes nothing. */
  take(neighbor: string, message: Message): Message | undefined {
    const { correlation, verifier, receiver, status } = this.procedures;
    switch (message.type) {
      case 'LinkSummary':
        return correlation.takeSummary(neighbor, message);
      case 'BeginVerify':
        return receiver.begin(neighbor, message);
      case 'EndVerify':
        receiver.endAll(neighbor, (verifyId) => verifyId === message.verifyId);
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
      default:
        return 'messageIdAck' in message ? void this.takeAnswer(neighbor, message) : undefined;
    }
  }

  lost(parcel: Parcel): void {
    const { inventory, verifier, receiver, status } = this.procedures;
    const { message, neighbor } = parcel;
    const owner = inventory.teLinks.get(parcel.owner) as TeLink;
    switch (message.type) {
      case 'LinkSummary':
        return owner.send({ type: 'evSumRet' });
      case 'BeginVerify':
        return verifier.abort(owner, lmpReasons.noBeginVerifyAnswer(neighbor));
      case 'TestStatusSuccess':
      case 'TestStatusFailure':
        return receiver.endAll(neighbor, (verifyId) => verifyId === message.verifyId);
      case 'ChannelStatus':
      case 'ChannelStatusRequest':
        return status.lost({ ...parcel, message });
    }
  }

  private takeAnswer(neighbor: string, answer: Message & { messageIdAck: number }): void {
    const { courier, correlation, verifier, receiver, status } = this.procedures;
    const parcel = courier.settle(neighbor, answer);
    if (!parcel) return;
    switch (answer.type) {
      case 'LinkSummaryAck':
      case 'LinkSummaryNack':
        return correlation.takeAnswer(parcel as Parcel<'LinkSummary'>, answer);
      case 'BeginVerifyAck':
      case 'BeginVerifyNack':
        return verifier.takeAnswer(parcel, answer);
      case 'TestStatusAck':
        return receiver.wait((parcel as Parcel<'TestStatusFailure'>).message.verifyId);
      case 'ChannelStatusResponse':
        return status.takeResponse(parcel, answer);
    }
  }
}
