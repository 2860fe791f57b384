import type { Kernel, Timers } from '@belay/actors';
import type { Allocation } from './allocation';
import type { ControlChannels } from './control-channels';
import type { Retransmitter, PendingMessage } from './retransmitter';
import type { Inventory } from './inventory';
import { DIRECTIONS, emptyPerDirection, isBad, isFailedHere, isOvertaken, LOST, remoteIdOf } from './link-row';
import type { LinkRow, Status } from './link-row';
import type { Message } from './messages';
import { zeroLike } from './objects';
import { isBefore } from './sequence';
import { directionOf, entriesByLink, entryOf, HAS_CHANGED, keyOf, type Entry } from './status-entries';
import { standingSummaryId, type TeLink } from './te-link';

interface Parts {
  inventory: Inventory;
  channels: ControlChannels;
  retransmitter: Retransmitter;
  allocation: Allocation;
}

export interface StatusHost {
  /** Called when the neighbour says that a data link works again. */
  recovered(link: LinkRow): void;
  /** Called for a Signal Okay about a link that its LinkSummary called failed. Another that says so again may follow. */
  mayHaveRecovered(link: LinkRow): void;
  summarize(teLink: TeLink): void;
}

/** A downstream node that gets no answer to its report of a fault asks for one, with a back-off (RFC 4204, 6.2). */
const ASK_AFTER_MS = { first: 1000, longest: 30_000 };
/** A stale status can pass for new after an adjacency restarts, so all are requested again after this time. */
const AUDIT_AFTER_MS = 5000;
/** A ChannelStatus without entries says that the whole TE link has failed (12.7.1), and nothing of allocation. */
const ALL_FAILED: Entry = { id: 0, active: false, transmit: false, status: 'fail' };

/** Keeps the neighbour's picture of each data link in step with this node's (RFC 4204, 6 and 12.7). */
export class ChannelStatus {
  /** For each TE link, when the request in flight was made, and how long to wait before asking for a verdict. */
  private readonly asked: Map<string, { at: number; waitMs: number }>;
  private readonly unanswered: Timers;
  private readonly audits: Timers;
  private readonly stale = new Set<string>();
  private readonly atStepStart = new Map<LinkRow, Pick<LinkRow, 'farSignal' | 'answer'>>();
  private readonly toAsk = new Set<string>();

  constructor(
    private readonly kernel: Kernel,
    private readonly parts: Parts,
    private readonly host: StatusHost,
  ) {
    this.asked = kernel.table('lmp-status-requests');
    this.audits = kernel.timers('lmp-audit', (id) => this.toAsk.add(id));
    this.unanswered = kernel.timers('lmp-verdict', (id) => {
      this.toAsk.add(id);
      this.stale.add(id);
    });
    kernel.whenStepIsQuiet(() => this.flush());
  }

  changed({ id }: TeLink): void {
    this.stale.add(id);
  }

  ask({ id }: TeLink): void {
    this.toAsk.add(id);
  }

  /** Exchanges every status again when a channel comes up, since either end may have missed changes (RFC 4204, 8). */
  resynchronize(owner: TeLink): void {
    for (const link of this.parts.inventory.linksOf(owner)) link.heard = emptyPerDirection();
    this.changed(owner);
    this.ask(owner);
    this.audits.start(owner.id, AUDIT_AFTER_MS);
  }

  /** Sends every status again, because one end has restarted. */
  repeatAll(owner: TeLink): void {
    for (const link of this.parts.inventory.linksOf(owner)) link.said.receive = LOST;
    this.changed(owner);
  }

  forget({ id }: TeLink): void {
    this.asked.delete(id);
    this.audits.stop(id);
    this.unanswered.stop(id);
  }

  takeStatus(neighbor: string, { localLinkId, messageId, channelStatus }: Message<'ChannelStatus'>): void {
    const owner = this.teLinkNamed(neighbor, localLinkId);
    if (!owner) return;
    const links = this.parts.inventory.byRemoteId(owner);
    for (const [link, all] of entriesByLink(channelStatus.length > 0 ? channelStatus : [ALL_FAILED], links)) {
      const entries = all.filter((entry) => {
        const last = link.heard[directionOf(entry)];
        return !last || isBefore(last.messageId, messageId);
      });
      // A neighbour that has forgotten its traffic in a restart may still report faults.
      const mayHaveForgotten = owner.data.neighborRestart === 'untold';
      const meant = entries.filter(({ active, status }) => active || !mayHaveForgotten || status === 'ok');
      if (channelStatus.length > 0 && !isOvertaken(link, messageId)) this.parts.allocation.takeStatus(link, meant);
      if (link.mayBeFree) this.ask(owner);
      for (const entry of entries) {
        link.heard[directionOf(entry)] = { messageId, at: this.kernel.now };
        // Each new report of a fault is answered, even if it repeats the last report.
        if (!entry.transmit && isBad(entry.status) && entry.status === link.farSignal) link.said.transmit = LOST;
        if (!entry.transmit && entry.status === 'ok') this.withdrawFailure(owner, link, messageId);
        this.apply(link, entry);
      }
    }
  }

  /** Returns no answer if there is no data link to answer for: an empty object would say that all have failed. */
  respond(
    neighbor: string,
    { localLinkId, messageId, channelStatusRequest: ids = [] }: Message<'ChannelStatusRequest'>,
  ): Message<'ChannelStatusResponse'> | undefined {
    const { inventory } = this.parts;
    const owner = this.teLinkNamed(neighbor, localLinkId);
    if (!owner) return undefined;
    const known = inventory.byRemoteId(owner);
    // Zero means the whole TE link (13.13). That is also the best answer about any other id that is not known here.
    const isForAll = ids.length === 0 || ids.some((id) => !known.has(id));
    const links = isForAll ? inventory.linksOf(owner) : Array.from(new Set(ids), (id) => known.get(id) as LinkRow);
    const channelStatus = links
      .flatMap((link) => [entryOf(link, 'receive'), isBad(link.farSignal) ? entryOf(link, 'transmit') : undefined])
      .filter((entry) => entry !== undefined);
    return links.length > 0 ? { type: 'ChannelStatusResponse', messageIdAck: messageId, channelStatus } : undefined;
  }

  /** A response has no Message_Id to order it by, so any status that arrived after the request counts as newer. */
  takeResponse({ owner: id }: PendingMessage, { channelStatus }: Message<'ChannelStatusResponse'>): void {
    const { inventory, allocation } = this.parts;
    const owner = inventory.teLinks.get(id) as TeLink;
    const askedAt = this.asked.get(id)?.at ?? 0;
    for (const [link, all] of entriesByLink(channelStatus, inventory.byRemoteId(owner))) {
      const newer = DIRECTIONS.filter((direction) => (link.heard[direction]?.at ?? -Infinity) > askedAt);
      if (newer.length === 0) allocation.takeResponse(link, all, owner.data.neighborRestart === 'untold');
      else if (link.mayBeFree) this.ask(owner);
      if (link.release === 'acknowledged') allocation.released(link);
      for (const entry of all) if (!newer.includes(directionOf(entry))) this.apply(link, entry);
    }
  }

  /** Once the neighbour knows that this node has freed a link, it is asked whether it still has traffic there. */
  takeAck({ owner: id, message }: PendingMessage<'ChannelStatus'>): void {
    for (const entry of message.channelStatus) {
      for (const link of entry.active || entry.transmit ? [] : this.sentFor(id, entry)) {
        if (link.release !== 'unacknowledged') continue;
        link.release = 'acknowledged';
        this.toAsk.add(id);
      }
    }
  }

  /** Handles a message that got no answer: each status in it that still holds is sent again in a new message. */
  lost({ owner: id, message }: PendingMessage<'ChannelStatus' | 'ChannelStatusRequest'>): void {
    if (message.type === 'ChannelStatusRequest') {
      // A neighbour that refuses the TE link has no status for it, and is asked again when it agrees.
      if (!this.parts.inventory.teLinks.get(id)?.data.refusal) this.toAsk.add(id);
      return;
    }
    for (const entry of message.channelStatus) {
      for (const { said } of this.sentFor(id, entry))
        if (said[directionOf(entry)]?.startsWith(entry.status)) said[directionOf(entry)] = LOST;
    }
    this.stale.add(id);
  }

  private teLinkNamed(neighbor: string, remoteId: Entry['id']): TeLink | undefined {
    const owner = this.parts.inventory.leadingTo(neighbor, remoteId);
    if (!owner) this.kernel.counters.add(`lmp/${neighbor}`, 'unknown-te-link');
    return owner;
  }

  /** The data links that an entry of this node's own was about. */
  private sentFor(teLink: string, { id }: Entry): readonly LinkRow[] {
    const { inventory } = this.parts;
    return id === zeroLike(id)
      ? (inventory.findLinks(teLink)[0]?.links ?? [])
      : [inventory.links.get(`${teLink}/${id}`) ?? []].flat();
  }

  /** A neighbour that called a link failed in its LinkSummary may end that with Signal Okay, and send no other. */
  private withdrawFailure({ data }: TeLink, link: LinkRow, messageId: number): void {
    const summaryId = standingSummaryId(data);
    if (!link.isFailedAtNeighbor || summaryId === undefined || isBefore(messageId, summaryId)) return;
    link.isFailedAtNeighbor = false;
    this.parts.inventory.touchLink(link);
    this.host.mayHaveRecovered(link);
  }

  private apply(link: LinkRow, { transmit, status }: Entry): void {
    const { verdict, farSignal } = link;
    if (transmit) link.verdict = isBad(link.signal) ? status : undefined;
    else {
      if (status !== link.farSignal) this.outdateAnswer(link, status);
      if (status === 'ok' && link.farSignal !== 'ok') this.host.recovered(link);
      link.farSignal = status;
    }
    this.stale.add(link.teLink);
    if (link.verdict !== verdict || link.farSignal !== farSignal) this.parts.inventory.touchLink(link);
  }

  /** A new report of a fault voids the last answer, unless it only undoes a change made in this same step. */
  private outdateAnswer(link: LinkRow, status: Status): void {
    const before = this.atStepStart.get(link) ?? { farSignal: link.farSignal, answer: link.answer };
    this.atStepStart.set(link, before);
    if (!isBad(status)) return;
    link.answer = status === before.farSignal ? before.answer : undefined;
    link.said.transmit = undefined;
  }

  private flush(): boolean {
    if (this.atStepStart.size + this.stale.size + this.toAsk.size === 0) return false;
    this.atStepStart.clear();
    for (const owner of this.reachable(this.stale)) this.sendChanges(owner);
    this.stale.clear();
    for (const owner of this.reachable(this.toAsk)) this.request(owner);
    this.toAsk.clear();
    return false;
  }

  /** The TE links among `ids` whose neighbour has a channel up and supports fault management. */
  private reachable(ids: ReadonlySet<string>): TeLink[] {
    const { inventory, channels } = this.parts;
    return Array.from(ids, (id) => inventory.teLinks.get(id))
      .filter((owner) => owner !== undefined)
      .filter(({ data }) => channels.isUp(data.neighbor) && !data.lacksFaultManagement);
  }

  private sendChanges(owner: TeLink): void {
    const { id } = owner;
    const { neighbor, config } = owner.data;
    const all = this.parts.inventory.linksOf(owner);
    const links = all.filter((link) => remoteIdOf(link) !== undefined);
    // Cancel unanswered reports: one retransmitted after the repair would accuse a working span.
    // A new answer cancels only answers, or two ends whose reports cross would each make the other repeat its own for ever.
    const hasNewReport = links.some(HAS_CHANGED.receive);
    if (hasNewReport || links.some(HAS_CHANGED.transmit)) {
      const isOutdated = ({ channelStatus }: Message<'ChannelStatus'>) =>
        hasNewReport || channelStatus.some(({ transmit }) => transmit);
      for (const pending of this.parts.retransmitter.cancel(id, 'ChannelStatus', isOutdated)) this.lost(pending);
    }
    for (const direction of DIRECTIONS) {
      const entries = links.filter(HAS_CHANGED[direction]).map((link) => {
        link.said[direction] = keyOf(link, direction);
        // Signal Okay would pass for the end of a failure that a LinkSummary has told of, so another follows it.
        if (direction === 'receive' && isFailedHere(link)) this.host.summarize(owner);
        return entryOf(link, direction) as Entry;
      });
      const [first] = entries;
      if (!first) continue;
      const isWhole =
        all.length > 1 &&
        entries.length === all.length &&
        entries.every(({ status, active }) => status === first.status && active === first.active);
      const channelStatus = isWhole ? [{ ...first, id: zeroLike(first.id) }] : entries;
      this.parts.retransmitter.send(neighbor, id, { type: 'ChannelStatus', localLinkId: config.id, channelStatus });
    }
    this.awaitVerdicts(
      id,
      links.some((link) => isBad(link.signal) && !link.verdict && !link.config.shutdown),
    );
  }

  private awaitVerdicts(id: string, isAwaiting: boolean): void {
    const asked = this.asked.get(id) ?? { at: 0, waitMs: ASK_AFTER_MS.first };
    this.asked.set(id, asked);
    if (!isAwaiting) {
      asked.waitMs = ASK_AFTER_MS.first;
      this.unanswered.stop(id);
    } else if (!this.unanswered.isRunning(id)) {
      this.unanswered.start(id, asked.waitMs);
      asked.waitMs = Math.min(asked.waitMs * 2, ASK_AFTER_MS.longest);
    }
  }

  private request({ id, state, data: { neighbor, config } }: TeLink): void {
    if (state === 'Down') return;
    this.asked.set(id, { waitMs: ASK_AFTER_MS.first, ...this.asked.get(id), at: this.kernel.now });
    this.parts.retransmitter.cancel(id, 'ChannelStatusRequest');
    this.parts.retransmitter.send(neighbor, id, { type: 'ChannelStatusRequest', localLinkId: config.id });
  }
}
