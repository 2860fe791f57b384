import { refuse, type Command, type Kernel, type Reply, type Timers } from '@belay/actors';
import { truncateUtf8 } from '@belay/wire';
import { dataLinksText } from './alarms';
import type { ControlChannels } from './control-channels';
import type { Inventory } from './inventory';
import { remoteIdOf, type LinkRow } from './link-row';
import type { Message } from './messages';
import { MAX_REASON_OCTETS, zeroLike, type Id } from './objects';
import { lmpReasons } from './reasons';
import type { Retransmitter } from './retransmitter';
import { isBefore } from './sequence';
import type { TeLink } from './te-link';

/** The reasons of the work on a TE link, by a data link's name or, for the whole, by the TE link's id. */
type Marks = Record<string, string>;

/** Transitions of this kind have a data link's name for their id, and the states `none` and `under way`. */
export const LINK_WORK_KIND = 'lmp-work';
const CONFIGURED = 'admin: maintenance';
/** With at most so many, a TE link's work fits one datagram. */
const MAX_REASONS = 16;
/** A neighbour whose work goes on has said so within this time of a channel's coming up. */
const CONFIRMATION_MS = 10_000;
/** Another vendor's node never answers, so it is asked seldom. */
const REPEAT_MS = 60_000;

const memoryOf = (id: string, side: 'own' | 'theirs'): string => `lmp.work/${side}/${id}`;

/** Planned work on links. Each end tells the other of its own, and both remember it over restarts. */
export class Maintenance {
  /** For each TE link, what the neighbour was last told, and the Message_Id of what it last said. */
  private readonly exchanges: Map<string, { told: string; heardId?: number }>;
  private readonly confirmations: Timers;
  private readonly repeats: Timers;

  /** `changed` is called when work begins or ends on some data link that carries an interface. */
  constructor(
    private readonly kernel: Kernel,
    private readonly parts: { inventory: Inventory; channels: ControlChannels; retransmitter: Retransmitter },
    private readonly changed: () => void,
  ) {
    const ownerOf = (id: string): TeLink => parts.inventory.teLinks.get(id) as TeLink;
    this.exchanges = kernel.table('lmp-work-exchanges');
    this.confirmations = kernel.timers('lmp-work-confirmation', (id) => this.put(ownerOf(id), 'theirs', {}));
    this.repeats = kernel.timers('lmp-work-repeat', (id) => this.tell(ownerOf(id), true));
  }

  configure(owner: TeLink): void {
    this.refresh(owner);
    this.tell(owner);
  }

  channelUp(owner: TeLink): void {
    const exchange = this.exchanges.get(owner.id);
    if (exchange) exchange.heardId = undefined;
    if (this.kernel.recall(memoryOf(owner.id, 'theirs'))) this.confirmations.start(owner.id, CONFIRMATION_MS);
    this.tell(owner, true);
  }

  channelDown({ id }: TeLink): void {
    this.confirmations.stop(id);
  }

  forget({ id }: TeLink): void {
    this.exchanges.delete(id);
    for (const timers of [this.confirmations, this.repeats]) timers.stop(id);
    for (const side of ['own', 'theirs'] as const) this.kernel.remember(memoryOf(id, side), undefined);
  }

  command({ link: name, reason }: Command & { type: 'maintenance' }): Reply {
    const { inventory, channels } = this.parts;
    const links = inventory.linksMeant(name);
    if (typeof links === 'string') return refuse(links);
    const owner = inventory.teLinkOf(links[0] as LinkRow);
    if (links.some(({ teLink }) => teLink !== owner.id))
      return refuse(`${name} matches data links of several TE links. Name one.`);
    const isWhole = name === owner.id || (links.length > 1 && links.length === owner.data.links.length);
    const what = isWhole ? `TE link ${owner.id}` : dataLinksText(links.map((link) => link.name));
    const names = new Set(links.map((link) => link.name));
    const before = Object.entries(this.marksOf(owner, 'own'));
    const others = before.filter(([key]) => !isWhole && !names.has(key));
    const marks = [
      ...others,
      ...(reason === undefined ? [] : isWhole ? [owner.id] : [...names]).map((key) => [key, reason]),
    ];
    if (new Set(marks.map(([, each]) => each)).size > MAX_REASONS)
      return refuse(`A TE link can have work for at most ${MAX_REASONS} reasons at once.`);
    this.put(owner, 'own', Object.fromEntries(marks) as Marks);
    this.tell(owner);
    const { neighbor } = owner.data;
    const untold = channels.isUp(neighbor) ? '' : ` ${neighbor} is told once a control channel is up.`;
    if (reason !== undefined) return { ok: true, message: `Work is planned on ${what}, to ${neighbor}.${untold}` };
    const left = links.find(({ work }) => work !== undefined);
    if (!left) return { ok: true, message: `No work is planned on ${what} any more.${untold}` };
    const rest = `work on data link ${left.name} is marked on ${left.workAt} (${left.work}). End it there, as it was marked.`;
    return others.length < before.length
      ? { ok: true, message: `This work has ended, but other ${rest}` }
      : refuse(`The ${rest}`);
  }

  take(neighbor: string, { localLinkId, messageId, plannedWork }: Message<'PlannedWork'>): void {
    const owner = this.parts.inventory.leadingTo(neighbor, localLinkId);
    if (!owner) return;
    const exchange = this.exchangeOf(owner);
    if (exchange.heardId !== undefined && !isBefore(exchange.heardId, messageId)) return;
    exchange.heardId = messageId;
    this.confirmations.stop(owner.id);
    const links = this.parts.inventory.byRemoteId(owner);
    const marks = plannedWork.slice(0, MAX_REASONS + 1).flatMap(({ reason, ids }) =>
      ids.flatMap((id) => {
        const key = id === zeroLike(id) ? owner.id : links.get(id)?.name;
        return key === undefined ? [] : [[key, reason]];
      }),
    );
    this.put(owner, 'theirs', Object.fromEntries(marks) as Marks);
  }

  lost({ id }: TeLink): void {
    this.repeats.start(id, REPEAT_MS);
  }

  /** `again` repeats what has been said, unless nothing ever has. */
  tell(owner: TeLink, again = false): void {
    const { inventory, channels, retransmitter } = this.parts;
    const { neighbor, config } = owner.data;
    const marks = this.marksOf(owner, 'own');
    const links = inventory.linksOf(owner);
    const byReason = new Map<string, Id[]>();
    const add = (id: Id, reason: string | undefined): unknown =>
      reason === undefined || (byReason.get(reason)?.push(id) ?? byReason.set(reason, [id]));
    add(zeroLike(links[0]?.config.id ?? 0), marks[owner.id] ?? configuredOn(config));
    for (const link of links)
      if (remoteIdOf(link) !== undefined) add(link.config.id, marks[link.name] ?? configuredOn(link.config));
    const plannedWork = Array.from(byReason, ([reason, ids]) => ({
      reason: truncateUtf8(reason, MAX_REASON_OCTETS),
      ids,
    }));
    const [told, before] = [JSON.stringify(plannedWork), this.exchanges.get(owner.id)?.told ?? '[]'];
    const isRepeated = again && (told !== '[]' || this.exchanges.has(owner.id));
    if ((told === before && !isRepeated) || !channels.isUp(neighbor)) return;
    this.exchangeOf(owner).told = told;
    this.repeats.stop(owner.id);
    retransmitter.cancel(owner.id, 'PlannedWork');
    retransmitter.send(neighbor, owner.id, { type: 'PlannedWork', localLinkId: config.id, plannedWork });
  }

  private exchangeOf({ id }: TeLink): { told: string; heardId?: number } {
    const exchange = this.exchanges.get(id) ?? { told: '[]' };
    this.exchanges.set(id, exchange);
    return exchange;
  }

  private marksOf({ id }: TeLink, side: 'own' | 'theirs'): Marks {
    return this.kernel.recall<Marks>(memoryOf(id, side)) ?? {};
  }

  private put(owner: TeLink, side: 'own' | 'theirs', marks: Marks): void {
    this.kernel.remember(memoryOf(owner.id, side), Object.keys(marks).length > 0 ? marks : undefined);
    if (this.refresh(owner)) this.changed();
  }

  /** Returns whether anything has changed for a data link that carries an interface. */
  private refresh(owner: TeLink): boolean {
    const { kernel, parts } = this;
    const [own, theirs] = [this.marksOf(owner, 'own'), this.marksOf(owner, 'theirs')];
    let concernsCarried = false;
    for (const link of parts.inventory.linksOf(owner)) {
      const { name, config } = link;
      const here = own[name] ?? own[owner.id] ?? configuredOn(config) ?? configuredOn(owner.data.config);
      const work = here ?? theirs[name] ?? theirs[owner.id];
      const workAt = work === undefined ? undefined : here === undefined ? owner.data.neighbor : kernel.node;
      if (work === link.work && workAt === link.workAt) continue;
      const [from, to] = [link.work, work].map((each) => (each === undefined ? 'none' : 'under way')) as [
        string,
        string,
      ];
      const reason = work === undefined ? lmpReasons.workOver() : lmpReasons.workMarked(workAt as string, work);
      kernel.note({ kind: LINK_WORK_KIND, id: name, from, to, reason });
      parts.inventory.touchLink(Object.assign(link, { work, workAt }));
      concernsCarried ||= config.carries !== undefined;
    }
    return concernsCarried;
  }
}

const configuredOn = ({ admin }: { admin?: string }): string | undefined =>
  admin === 'maintenance' ? CONFIGURED : undefined;
