import { sameJson, type Kernel } from '@belay/actors';
import { ipv4ToNumber } from '@belay/wire';
import type { ChannelSender } from './channel-sender';
import { isRunning, sendEvent, type Channel } from './control-channel';
import type { Message } from './messages';
import { answerTo, helloOf, helloText, isAcceptable } from './negotiation';
import type { HelloConfig } from './pacing';
import { lmpReasons } from './reasons';
import { isBefore } from './sequence';

/** Turns Config, ConfigAck and ConfigNack into the events of Figure 3 (RFC 4204, 3.1). */
export class Negotiator {
  constructor(
    private readonly kernel: Kernel,
    private readonly sender: ChannelSender,
    private readonly own: { readonly nodeId: string },
  ) {}

  takeConfig(channel: Channel, config: Message<'Config'>): void {
    const { data } = channel;
    const { heard, neighbor } = data;
    const { localCcId: ccId, messageId, restart } = config;
    const answer = answerTo(config, data.config, this.own.nodeId);
    if (isRunning(channel) && heard?.ccId === ccId && !(restart && channel.state === 'Up')) {
      if (messageId === heard.messageId) return heard.isAnswered ? this.sender.send(channel, answer) : undefined;
      if (isBefore(messageId, heard.messageId) && !restart)
        return this.kernel.counters.add(`lmp/${neighbor}`, 'out-of-order');
    }
    const isContention = channel.state === 'ConfSnd';
    const wins = isContention && ipv4ToNumber(this.own.nodeId) > ipv4ToNumber(config.localNodeId);
    data.heard = { ccId, messageId, isAnswered: !wins };
    if (wins) return sendEvent(channel, 'evContenWin', lmpReasons.contentionWon(neighbor));
    this.sender.send(channel, answer);
    const hello = config.helloConfig ?? data.config;
    if (answer.type === 'ConfigAck') {
      this.agree(channel, hello, ccId);
      return sendEvent(
        channel,
        isContention ? 'evContenLost' : 'evNewConfOK',
        lmpReasons.configAccepted(helloText(hello), neighbor),
        true,
      );
    }
    data.refusal = answer.helloConfig
      ? lmpReasons.helloMismatch(neighbor, helloText(hello), helloText(data.config))
      : lmpReasons.unknownExtension(neighbor);
    sendEvent(channel, isContention ? 'evContenLost' : 'evNewConfErr', data.refusal);
  }

  takeAnswer(channel: Channel, answer: Message<'ConfigAck' | 'ConfigNack'>): void {
    const { data } = channel;
    if (answer.messageIdAck !== data.messageId || answer.remoteNodeId !== this.own.nodeId) return;
    if (answer.type === 'ConfigAck') {
      // A Config that lost the contention can arrive late and be accepted; its values then hold at both ends.
      const isFirst = data.acknowledgedId !== data.messageId;
      data.acknowledgedId = data.messageId;
      const isLate = isFirst && isRunning(channel) && data.agreed && !sameJson(helloOf(data.agreed), data.proposal);
      if (channel.state !== 'ConfSnd' && !isLate) return;
      this.agree(channel, data.proposal, answer.localCcId);
      return sendEvent(
        channel,
        isLate ? 'evNewConfOK' : 'evConfDone',
        lmpReasons.configAcknowledged(data.neighbor, helloText(data.proposal)),
      );
    }
    if (channel.state !== 'ConfSnd') return;
    const offer = answer.helloConfig;
    const isNewOffer =
      offer?.negotiable && isAcceptable(offer, data.config) && !sameJson(helloOf(offer), data.proposal);
    // A neighbour without RFC 6898 returns one of the two CONFIG objects unchanged (its section 4).
    const isReturned = answer.behaviorConfig !== undefined || (offer && sameJson(helloOf(offer), data.proposal));
    const fallsBack = Boolean(isReturned) && !data.isLegacy;
    data.refusal = lmpReasons.configRefused(data.neighbor, helloText(data.proposal), offer ? helloText(offer) : null);
    if (isNewOffer) data.proposal = helloOf(offer);
    data.isLegacy ||= fallsBack;
    sendEvent(channel, 'evConfErr', data.refusal, isNewOffer || fallsBack);
  }

  private agree({ data }: Channel, hello: HelloConfig, remoteId: number): void {
    data.agreed = { ...helloOf(hello), remoteId, generation: ++data.generation };
    data.refusal = data.isNeighborShutDown = undefined;
  }
}
