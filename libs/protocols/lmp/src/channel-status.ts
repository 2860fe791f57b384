import type { Kernel, Timers } from '@belay/actors';
import type { ControlChannels } from './control-channels';
import type { Retransmitter, PendingMessage } from './retransmitter';
import type { Inventory } from './inventory';
import {
  DIRECTIONS,
  isAllocatedHere,
  isBad,
  emptyPerDirection,
  remoteIdOf,
  type Direction,
  type LinkRow,
  type Status,
} from './link-row';
import type { Message } from './messages';
import { zeroLike, type ObjectValue } from './objects';
import { isBefore } from './sequence';
import type { TeLink } from './te-link';

type Entry = ObjectValue<'channelStatus'>[number];

/** A downstream node that gets no answer to its report of a fault asks for one, with a back-off (RFC 4204, 6.2). */
const ASK_AFTER_MS = { first: 1000, longest: 30_000 };
/** A stale status can pass for new after an adjacency restarts, so all are requested again after this time. */
const AUDIT_AFTER_MS = 5000;
/** What a neighbour assumes of the receive direction until it is told otherwise. */
const INITIAL_RECEIVE_KEY = 'ok false';
const LOST = 'lost';
const RECEIVE_KEYS = {
  ok: ['ok false', 'ok true'],
  degrade: ['degrade false', 'degrade true'],
  fail: ['fail false', 'fail true'],
} as const;

const directionOf = ({ transmit }: Entry): Direction => (transmit ? 'transmit' : 'receive');
/** An entry in the form that `LinkRow.said` stores. The Active bit counts only in the receive direction. */
const keyOf = ({ status, active, transmit }: Entry): string =>
  transmit ? status : RECEIVE_KEYS[status][active ? 1 : 0];

const seenOn = ({ signal, config }: LinkRow): Status => (isBad(signal) && !config.shutdown ? signal : 'ok');

/** A data link's CHANNEL_STATUS entry: the signal received (D=0), or whether the outgoing span is guilty (D=1). */
function entryOf(link: LinkRow, direction: Direction): Entry | undefined {
  const transmit = direction === 'transmit';
  const status = transmit ? link.answer : seenOn(link);
  return status && { id: link.config.id, active: isAllocatedHere(link), transmit, status };
}

const HAS_CHANGED: Record<Direction, (link: LinkRow) => boolean> = {
  transmit: ({ answer, said }) => answer !== undefined && answer !== said.transmit,
  receive: (link) =>
    RECEIVE_KEYS[seenOn(link)][isAllocatedHere(link) ? 1 : 0] !== (link.said.receive ?? INITIAL_RECEIVE_KEY),
};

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
    private readonly parts: { inventory: Inventory; channels: ControlChannels; retransmitter: Retransmitter },
    private readonly recovered: (link: LinkRow) => void,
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

  forget({ id }: TeLink): void {
    this.asked.delete(id);
    this.audits.stop(id);
    this.unanswered.stop(id);
  }

  takeStatus(neighbor: string, { localLinkId, messageId, channelStatus }: Message<'ChannelStatus'>): void {
    const owner = this.parts.inventory.toward(neighbor).find(({ data }) => data.config.remoteId === localLinkId);
    if (!owner) return this.kernel.counters.add(`lmp/${neighbor}`, 'unknown-te-link');
    for (const [link, entry] of this.resolve(owner, channelStatus)) {
      const last = link.heard[directionOf(entry)];
      if (last && !isBefore(last.messageId, messageId)) continue;
      link.heard[directionOf(entry)] = { messageId, at: this.kernel.now };
      // Each new report of a fault is answered, even if it repeats the last report.
      if (!entry.transmit && isBad(entry.status) && entry.status === link.farSignal) link.said.transmit = LOST;
      this.apply(link, entry);
    }
  }

  respond(
    neighbor: string,
    { localLinkId, messageId, channelStatusRequest: ids }: Message<'ChannelStatusRequest'>,
  ): Message<'ChannelStatusResponse'> {
    const { inventory } = this.parts;
    const owner = inventory.toward(neighbor).find(({ data }) => data.config.remoteId === localLinkId);
    const wanted = ids?.length ? new Set(ids) : undefined;
    const links = (owner ? inventory.linksOf(owner) : []).filter((link) => wanted?.has(remoteIdOf(link) ?? '') ?? true);
    const channelStatus = links
      .flatMap((link) => [entryOf(link, 'receive'), isBad(link.farSignal) ? entryOf(link, 'transmit') : undefined])
      .filter((entry) => entry !== undefined);
    return { type: 'ChannelStatusResponse', messageIdAck: messageId, channelStatus };
  }

  /** A response has no Message_Id to order it by, so any status that arrived after the request counts as newer. */
  takeResponse({ owner: id }: PendingMessage, { channelStatus }: Message<'ChannelStatusResponse'>): void {
    const owner = this.parts.inventory.teLinks.get(id) as TeLink;
    const askedAt = this.asked.get(id)?.at ?? 0;
    for (const [link, entry] of channelStatus.length > 0 ? this.resolve(owner, channelStatus) : []) {
      const isOvertaken = (link.heard[directionOf(entry)]?.at ?? -Infinity) > askedAt;
      if (!isOvertaken) this.apply(link, entry);
    }
  }

  /** Handles a message that got no answer: each status in it that still holds is sent again in a new message. */
  lost({ owner: id, message }: PendingMessage<'ChannelStatus' | 'ChannelStatusRequest'>): void {
    if (message.type === 'ChannelStatusRequest') return void this.toAsk.add(id);
    const { inventory } = this.parts;
    for (const entry of message.channelStatus) {
      const links =
        entry.id === zeroLike(entry.id) ? inventory.findLinks(id) : [inventory.links.get(`${id}/${entry.id}`)];
      for (const link of links)
        if (link?.said[directionOf(entry)] === keyOf(entry)) link.said[directionOf(entry)] = LOST;
    }
    this.stale.add(id);
  }

  /** Pairs entries with data links. No entry (12.7.1) or an Interface_Id of zero (13.13) means the whole TE link. */
  private resolve(owner: TeLink, entries: Entry[]): (readonly [LinkRow, Entry])[] {
    const { inventory } = this.parts;
    const [first] = entries;
    if (first && (entries.length > 1 || first.id !== zeroLike(first.id))) {
      const links = inventory.byRemoteId(owner);
      return entries.filter(({ id }) => links.has(id)).map((entry) => [links.get(entry.id) as LinkRow, entry]);
    }
    return Array.from(inventory.byRemoteId(owner).values(), (link) => [
      link,
      first ?? { id: 0, active: Boolean(link.isActivated), transmit: false, status: 'fail' },
    ]);
  }

  private apply(link: LinkRow, { transmit, status, active }: Entry): void {
    const { verdict, farSignal, isActivated = false } = link;
    if (transmit) link.verdict = isBad(link.signal) ? status : undefined;
    else {
      if (status !== link.farSignal) this.outdateAnswer(link, status);
      if (status === 'ok' && link.farSignal !== 'ok') this.recovered(link);
      link.farSignal = status;
      link.isActivated = active;
    }
    this.stale.add(link.teLink);
    if (link.verdict !== verdict || link.farSignal !== farSignal || (link.isActivated ?? false) !== isActivated)
      this.parts.inventory.touchLink(link);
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
    if (links.some(HAS_CHANGED.transmit) || links.some(HAS_CHANGED.receive)) {
      for (const pending of this.parts.retransmitter.cancel(id, 'ChannelStatus')) this.lost(pending);
    }
    for (const direction of DIRECTIONS) {
      const entries = links.filter(HAS_CHANGED[direction]).map((link) => {
        const entry = entryOf(link, direction) as Entry;
        link.said[direction] = keyOf(entry);
        return entry;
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
