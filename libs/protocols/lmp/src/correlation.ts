import type { Kernel } from '@belay/actors';
import { someOf } from './alarms';
import type { Allocation } from './allocation';
import type { ControlChannels } from './control-channels';
import type { Retransmitter, PendingMessage } from './retransmitter';
import type { Inventory } from './inventory';
import { announceAllocation, isOvertaken, remoteIdOf, type LinkRow } from './link-row';
import type { Message } from './messages';
import { errorText, familyOf, lmpObjects, SummaryError, type Id } from './objects';
import { lmpReasons } from './reasons';
import { isBefore } from './sequence';
import { differenceOf, objectOf, subobjectsOf, type DataLinkObject } from './summary';
import type { TeLink } from './te-link';

export interface CorrelationHost {
  isVerifying(teLink: TeLink): boolean;
  /** Called after a LinkSummary: mappings may have changed, and statuses of unmapped links were dropped. */
  correlated(teLink: TeLink): void;
  /** Called when a LinkSummary is refused over these links, or with no links when the dispute ends. */
  disputed(teLink: TeLink, links: LinkRow[]): void;
  /** Called when the neighbour no longer says that its end of a data link is failed or shut down. */
  restored(link: LinkRow): void;
}

/** The most counter-proposals in one Nack, so that it fits a datagram even if each is longer than the original. */
const MAX_OFFERS = 1000;

type Answer = Message<'LinkSummaryAck' | 'LinkSummaryNack'>;
const nack = (messageIdAck: number, linkSummaryError: number, dataLinks?: DataLinkObject[]): Answer => ({
  type: 'LinkSummaryNack',
  messageIdAck,
  linkSummaryError,
  dataLinks,
});

/** Link property correlation (RFC 4204, 4 and 12.6). */
export class Correlation {
  /** The TE links whose LinkSummary is due. It waits while the TE link is being verified or has no control channel. */
  private readonly due: Map<string, true>;

  constructor(
    private readonly kernel: Kernel,
    private readonly parts: {
      inventory: Inventory;
      channels: ControlChannels;
      retransmitter: Retransmitter;
      allocation: Allocation;
    },
    private readonly host: CorrelationHost,
  ) {
    this.due = kernel.table('lmp-summaries-due');
    kernel.whenStepIsQuiet(() => this.flush());
  }

  summarize({ id }: TeLink): void {
    this.due.set(id, true);
  }

  /** Returns the answer, unless the message is out of order. */
  takeSummary(neighbor: string, summary: Message<'LinkSummary'>): Answer | undefined {
    const { teLink: theirs, messageId } = summary;
    if (!theirs) return nack(messageId, SummaryError['unknown TE_LINK C-Type']);
    const named = this.parts.inventory.teLinks.get(String(theirs.remoteId));
    const owner =
      this.parts.inventory.leadingTo(neighbor, theirs.localId) ??
      (named?.data.neighbor === neighbor ? named : undefined);
    if (!owner) return nack(messageId, SummaryError['invalid TE_LINK']);
    const { data } = owner;
    if (data.lastSummaryId !== undefined && isBefore(messageId, data.lastSummaryId)) {
      return void this.kernel.counters.add(`lmp/${neighbor}`, 'out-of-order');
    }
    const isRepeat = data.lastSummaryId === messageId;
    data.lastSummaryId = messageId;
    const answer = this.judge(owner, summary, theirs);
    if (!isRepeat) this.takeFlags(owner, summary);
    const isAgreed = answer.type === 'LinkSummaryAck';
    const reason = isAgreed ? lmpReasons.agreed(neighbor) : lmpReasons.summaryRefused(neighbor);
    owner.send({ type: isAgreed ? 'evSumAck' : 'evSumNack', reason });
    if (isAgreed) this.parts.inventory.noteCorrelated(owner);
    // Send ours again if the neighbour, which refused it, may have been corrected, or if it dropped a data link.
    const mapped = this.parts.inventory.linksOf(owner).filter((link) => remoteIdOf(link) !== undefined);
    const mayRetry = data.isRefused && !data.isRetrying;
    if (isAgreed && !isRepeat && (mayRetry || mapped.length > (summary.dataLinks?.length ?? 0))) {
      data.isRetrying = true;
      this.summarize(owner);
    }
    if (!isRepeat) this.host.correlated(owner);
    return answer;
  }

  takeAnswer({ owner: id, message }: PendingMessage<'LinkSummary'>, answer: Answer): void {
    const { inventory } = this.parts;
    const owner = inventory.teLinks.get(id) as TeLink;
    const { data } = owner;
    const refusal = answer.type === 'LinkSummaryNack' ? answer : undefined;
    const errors = refusal && errorText(SummaryError, refusal.linkSummaryError);
    const refused = new Set(refusal?.dataLinks?.map(({ localId }) => localId));
    const isWhole = refusal !== undefined && refused.size === 0;
    const links = (message.dataLinks ?? []).flatMap(({ localId }) => inventory.links.get(`${id}/${localId}`) ?? []);
    for (const link of isWhole ? [] : links) {
      const text = `${data.neighbor} refuses data link ${link.config.id} to ${remoteIdOf(link)}: ${errors}`;
      // A neighbour may accept properties that differ from its own.
      const difference = link.differing && differenceOf(link, link.differing, data.neighbor);
      link.mismatch = refused.has(link.config.id) ? (link.mismatch ?? text) : difference;
    }
    data.refusal = isWhole ? `${data.neighbor} refuses TE link ${id} to ${data.config.remoteId}: ${errors}` : undefined;
    if (data.neighborRestart) data.neighborRestart = 'told';
    const wasRefused = data.isRefused;
    data.isRefused = refusal !== undefined;
    data.isRetrying = undefined;
    inventory.touch(owner, links);
    owner.send({ type: refusal ? 'evRcvNack' : 'evRcvAck', reason: lmpReasons.agreed(data.neighbor) });
    if (!refusal) inventory.noteCorrelated(owner);
    if (data.isRefused !== Boolean(wasRefused))
      this.host.disputed(
        owner,
        links.filter(({ config }) => refused.has(config.id)),
      );
    this.host.correlated(owner);
  }

  private judge(
    owner: TeLink,
    summary: Message<'LinkSummary'>,
    theirs: NonNullable<Message<'LinkSummary'>['teLink']>,
  ): Answer {
    const { data } = owner;
    const { id, remoteId } = data.config;
    const { messageId, dataLinks = [], unknown = [] } = summary;
    this.parts.inventory.touch(owner);
    if (id !== theirs.remoteId || remoteId !== theirs.localId) {
      data.mismatch = `it joins ${id} to ${remoteId} here, and ${theirs.remoteId} to ${theirs.localId} at ${data.neighbor}`;
      return nack(messageId, SummaryError['invalid TE_LINK']);
    }
    if (owner.state === 'Down') return nack(messageId, SummaryError['invalid TE_LINK']);
    Object.assign(data, { lacksFaultManagement: !theirs.faultManagement, lacksVerification: !theirs.verification });
    let errors = unknown.some((object) => object.class === lmpObjects.dataLinks.class)
      ? SummaryError['unknown DATA_LINK C-Type']
      : 0;
    const refused: DataLinkObject[] = [];
    const offers: DataLinkObject[] = [];
    const unknownLinks: string[] = [];
    const taken = new Set(this.parts.inventory.byRemoteId(owner).keys());
    for (const object of dataLinks) {
      const link = this.parts.inventory.links.get(`${id}/${object.remoteId}`);
      if (!link)
        unknownLinks.push(
          `${data.neighbor} joins its data link ${object.localId} to ${object.remoteId}, which is not here`,
        );
      const error = link ? this.judgeLink(link, object, taken) : SummaryError['invalid DATA_LINK'];
      const isOffer = link && error === SummaryError['renegotiate parameters'];
      if (isOffer) offers.push({ ...object, subobjects: subobjectsOf(link.config) });
      else if (error) refused.push(object);
      errors |= error;
    }
    data.mismatch = someOf(unknownLinks, '; ') || undefined;
    return errors
      ? nack(messageId, errors, offers.length > 0 && refused.length === 0 ? offers.slice(0, MAX_OFFERS) : refused)
      : { type: 'LinkSummaryAck', messageIdAck: messageId };
  }

  /** Compares a data link with the neighbour's object for it. Returns the ERROR_CODE bit, or zero if they agree. */
  private judgeLink(link: LinkRow, theirs: DataLinkObject, taken: Set<Id>): number {
    const { neighbor } = this.parts.inventory.teLinkOf(link).data;
    const { config, found } = link;
    this.parts.inventory.touchLink(link);
    // A node with no mapping of its own for a data link adopts the neighbour's (RFC 4204, 8).
    const isFree = !taken.has(theirs.localId) && familyOf(theirs.localId) === familyOf(config.id);
    if (isFree && (config.remoteId ?? found) === undefined) taken.add((link.told = theirs.localId));
    if (remoteIdOf(link) !== theirs.localId) {
      link.mismatch = `data link ${config.id} leads to ${remoteIdOf(link) ?? 'nothing'} here, and to ${theirs.localId} at ${neighbor}`;
      return SummaryError['unacceptable parameters'];
    }
    link.mismatch = differenceOf(link, theirs, neighbor);
    link.differing = link.mismatch ? theirs : undefined;
    return link.mismatch ? SummaryError[theirs.negotiable ? 'renegotiate parameters' : 'unacceptable parameters'] : 0;
  }

  /** Takes the failed and allocated flags of the agreed data links, unless a ChannelStatus has overtaken them. */
  private takeFlags({ id, data }: TeLink, { messageId, dataLinks = [] }: Message<'LinkSummary'>): void {
    const { inventory, allocation } = this.parts;
    for (const { localId, remoteId, allocated, failed } of dataLinks) {
      const link = inventory.links.get(`${id}/${remoteId}`);
      if (!link || link.mismatch || remoteIdOf(link) !== localId) continue;
      const { receive } = link.heard;
      const isFailed = failed && !(receive && isBefore(messageId, receive.messageId) && link.farSignal === 'ok');
      if (link.isFailedAtNeighbor && !isFailed) this.host.restored(link);
      link.isFailedAtNeighbor = isFailed;
      inventory.touchLink(link);
      // After the neighbour's restart, this node's flag takes precedence (RFC 4204, 8).
      if (!isOvertaken(link, messageId) && (allocated || !data.neighborRestart)) allocation.take(link, allocated);
    }
    if (data.neighborRestart === 'told') data.neighborRestart = undefined;
  }

  private flush(): boolean {
    const { inventory, channels, retransmitter } = this.parts;
    for (const id of this.due.keys()) {
      const owner = inventory.teLinks.get(id);
      if (owner && (!channels.isUp(owner.data.neighbor) || this.host.isVerifying(owner))) continue;
      this.due.delete(id);
      retransmitter.cancel(id, 'LinkSummary');
      const dataLinks = owner ? inventory.linksOf(owner).flatMap(objectOf) : [];
      if (!owner || dataLinks.length === 0) continue;
      inventory.linksOf(owner).forEach(announceAllocation);
      const { id: localId, remoteId, verification } = owner.data.config;
      const teLink = { localId, remoteId, faultManagement: true, verification, negotiable: false };
      retransmitter.send(owner.data.neighbor, id, { type: 'LinkSummary', teLink, dataLinks });
    }
    return false;
  }
}
