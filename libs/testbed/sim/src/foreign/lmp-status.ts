import type { TeLinkConfig } from '@belay/config';
import type { Message } from '@belay/lmp/codec';
import type { ForeignHost } from './host';
import type { ForeignAdjacency, LmpProcedure } from './lmp-adjacency';
import { isOlder } from './lmp-channel';
import { isActive, type ForeignDataLink, type Signal, type StatusEntry } from './lmp-data-link';

const SEVERITY: Record<Signal, number> = { ok: 0, degrade: 1, fail: 2 };
/** Longer than two nodes' detectors differ by. */
const CORRELATION_MS = 100;

const keyOf = ({ id, transmit }: Pick<StatusEntry, 'id' | 'transmit'>): string => `${id} ${transmit}`;
const valueOf = ({ status, active }: StatusEntry): string => `${status} ${active}`;

/** Fault management and channel activation for one TE link (RFC 4204, 6). */
export class ForeignStatus implements LmpProcedure {
  /** What the neighbour was last told of each link and direction; empty if that may not have arrived. */
  private readonly told = new Map<string, string>();
  private readonly lastIds = new Map<string, number>();
  private isSending = false;
  private received = 0;

  constructor(
    private readonly host: ForeignHost,
    private readonly adjacency: ForeignAdjacency,
    private readonly config: TeLinkConfig,
    private readonly links: readonly ForeignDataLink[],
  ) {}

  adjacencyUp(): void {
    this.lastIds.clear();
    this.tell();
  }

  /** Called after a LinkSummary, when the statuses MUST be synchronized (RFC 4204, 8). */
  correlated(): void {
    this.tell();
    const style = this.host.choose('LMP asks for statuses', ['without ids', 'by id zero', 'by ids', 'never']);
    if (style === 'never') return;
    const ids = { 'by id zero': [0], 'by ids': this.links.map(({ config }) => config.id) }[style];
    const { received } = this;
    const request = { type: 'ChannelStatusRequest', localLinkId: this.config.id, channelStatusRequest: ids } as const;
    this.adjacency.send(request, (answer) => {
      if (answer?.type !== 'ChannelStatusResponse' || received !== this.received) return;
      if (answer.channelStatus.length === 0) throw new Error('A CHANNEL_STATUS has no entry (RFC 4204, 13.13).');
      for (const entry of answer.channelStatus) for (const link of this.linksOf(entry)) this.takeSignal(link, entry);
    });
  }

  /** The neighbour is owed a status for this link, whatever it was told before. */
  repeat({ config: { id } }: ForeignDataLink, transmit = false): void {
    this.told.set(keyOf({ id, transmit }), '');
  }

  /** Sends what the neighbour does not know yet, one message at a time. */
  tell(): void {
    const isNews = (entry: StatusEntry): boolean => valueOf(entry) !== (this.told.get(keyOf(entry)) ?? 'ok false');
    const entries = this.links
      .filter(({ remoteId, isForgotten, signal }) => remoteId !== undefined && (!isForgotten || signal !== 'ok'))
      .flatMap((link) => this.entriesOf(link))
      .filter(isNews);
    if (this.isSending || !this.adjacency.isUp || entries.length === 0) return;
    this.isSending = true;
    for (const entry of entries) this.told.set(keyOf(entry), valueOf(entry));
    const channelStatus = this.shortened(entries);
    this.adjacency.send({ type: 'ChannelStatus', localLinkId: this.config.id, channelStatus }, (answer) => {
      if (!answer) for (const entry of entries) this.told.set(keyOf(entry), '');
      this.isSending = false;
      this.tell();
    });
  }

  take(message: Message): Message | undefined {
    if (message.type !== 'ChannelStatus' && message.type !== 'ChannelStatusRequest') return undefined;
    const { localLinkId, messageId } = message;
    if (localLinkId !== this.config.remoteId) return undefined;
    if (message.type === 'ChannelStatusRequest') {
      // Of a link whose far end it does not know, it has heard no report, and so has no verdict.
      const channelStatus = this.links.flatMap((link) =>
        this.entriesOf(link).filter(({ transmit }) => !transmit || link.remoteId !== undefined),
      );
      return { type: 'ChannelStatusResponse', messageIdAck: messageId, channelStatus };
    }
    this.received++;
    for (const entry of message.channelStatus) {
      for (const link of this.linksOf(entry)) {
        const key = keyOf({ id: link.config.id, transmit: entry.transmit });
        const lastId = this.lastIds.get(key);
        if (lastId !== undefined && !isOlder(lastId, messageId)) continue;
        this.lastIds.set(key, messageId);
        this.takeActiveBit(link, entry);
        this.takeSignal(link, entry);
      }
    }
    return { type: 'ChannelStatusAck', messageIdAck: messageId };
  }

  private linksOf({ id }: StatusEntry): ForeignDataLink[] {
    return this.links.filter(({ remoteId }) => id === 0 || id === remoteId);
  }

  /** By 6.5 a clear bit takes the link out of the Active state, whichever end put it there. */
  private takeActiveBit(link: ForeignDataLink, { active }: StatusEntry): void {
    link.isActivated = active;
    const isKnownActive = [false, true].some((transmit) =>
      this.told.get(keyOf({ id: link.config.id, transmit }))?.endsWith('true'),
    );
    if (!active && isKnownActive && !this.isSending) link.hasTraffic = false;
  }

  private takeSignal(link: ForeignDataLink, { transmit, status }: StatusEntry): void {
    if (transmit) return;
    link.farSignal = status;
    if (status !== 'ok') this.repeat(link, true);
    this.host.after(CORRELATION_MS, () => this.tell());
  }

  /** The receiver's signal, and for the transmitter whether the fault that the neighbour sees begins in this span. */
  private entriesOf(link: ForeignDataLink): StatusEntry[] {
    const { host } = this;
    const { config, signal, farSignal, feed, isActivated } = link;
    const isEchoed = isActivated && host.choose('LMP repeats the Active bit', [false, true]);
    const ways = host.choose('LMP activates', ['D=0', 'D=1', 'both']);
    const entry = (transmit: boolean, status: Signal): StatusEntry => {
      const active = isEchoed || (isActive(link) && ways !== (transmit ? 'D=0' : 'D=1'));
      return { id: config.id, transmit, status, active };
    };
    const isGuilty = SEVERITY[farSignal] > SEVERITY[feed?.signal ?? 'ok'];
    return [entry(false, signal), entry(true, isGuilty ? farSignal : 'ok')];
  }

  /** The failure of a whole TE link MAY be told without its data links: 12.7.1 and 13.13 each give a way. */
  private shortened(entries: StatusEntry[]): StatusEntry[] {
    const [first] = entries as [StatusEntry];
    const isLikeFirst = (entry: StatusEntry): boolean => !entry.transmit && valueOf(entry) === valueOf(first);
    if (entries.length < this.links.length || first.status !== 'fail' || !entries.every(isLikeFirst)) return entries;
    const style = this.host.choose('a failed TE link is told', ['by ids', 'by id zero', 'without ids']);
    return style === 'by ids' ? entries : style === 'by id zero' ? [{ ...first, id: 0 }] : [];
  }
}
