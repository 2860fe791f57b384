import { causedBy, type Kernel, type Reason } from '@belay/actors';
import { dataplaneAlarms } from './alarms';
import { dataplaneReasons } from './reasons';

export interface LinkState {
  name: string;
  present: boolean;
  /** False as well while the link is administratively down. */
  carrier: boolean;
  mac?: string;
  speedMbps?: number;
  /** Why the data plane could not forward on it, known before that is tried. */
  fault?: string;
  /** The interface whose loss causes `fault`, if it is another one. */
  faultAt?: string;
  /** Why the host would drop some of the frames that are forwarded on it. */
  impairment?: string;
}

/** `since` is when its carrier last changed. */
export type Link = LinkState & { since: number };

/** The kind of a link's transitions between `passes` and `drops`. */
const FILTER_KIND = 'link-filter';

const stateOf = (link?: LinkState): string =>
  !link ? 'unknown' : link.carrier ? 'up' : link.present ? 'down' : 'missing';
const reasonOf = ({ name, carrier, present }: LinkState): Reason =>
  (carrier ? dataplaneReasons.hasCarrier : present ? dataplaneReasons.noCarrier : dataplaneReasons.linkMissing)(name);

/** The host is to report on `names` too, first as they are and then as they change, and no longer on `dropped`. */
export type WatchLinksEffect = { type: 'links.watch'; names: string[]; dropped?: string[] };

/** The interfaces that the gateway's protocols watch. Their transitions, of kind `link`, are root causes. */
export class Links {
  private readonly links: Map<string, Link>;
  private readonly watchers: Map<string, string[]>;
  private readonly listeners: ((link: Link, before: Link | undefined) => void)[] = [];
  /** What was watched when this step began, if that has changed. */
  private watchedBefore?: Set<string>;

  constructor(private readonly kernel: Kernel) {
    this.links = kernel.table('links');
    this.watchers = kernel.table('link-watchers');
    kernel.beforeStepEnds(() => this.flush());
  }

  /** Undefined until the host has answered. */
  get(name: string): Link | undefined {
    return this.links.get(name);
  }

  /** That of the first of these links that has one. */
  impairmentOf(links: readonly { name: string }[]): Reason | undefined {
    for (const { name } of links) {
      const impairment = this.links.get(name)?.impairment;
      if (impairment) return causedBy(dataplaneReasons.impaired(impairment), { kind: FILTER_KIND, id: name });
    }
    return undefined;
  }

  all(): Link[] {
    return [...this.links.values()];
  }

  listen(listener: (link: Link, before: Link | undefined) => void): void {
    this.listeners.push(listener);
  }

  /** Replaces what `watcher` watched before. */
  watch(watcher: string, names: string[]): void {
    if (String(this.watchers.get(watcher) ?? []) === String(names)) return;
    this.watchedBefore ??= this.watched();
    this.watchers.set(watcher, names);
  }

  handle(states: readonly LinkState[]): void {
    for (const state of states) {
      const before = this.links.get(state.name);
      const [from, to] = [stateOf(before), stateOf(state)];
      const isSame = (field: keyof LinkState): boolean => before?.[field] === state[field];
      if (from === to && isSame('mac') && isSame('speedMbps') && isSame('fault') && isSame('impairment')) continue;
      this.kernel.alarms.set(dataplaneAlarms.unusablePort, state.name, state.fault, { kind: 'link', id: state.name });
      const { name, present, carrier, mac, speedMbps, fault, faultAt, impairment } = state;
      const since = before && from === to ? before.since : this.kernel.now;
      const link = { name, present, carrier, mac, speedMbps, fault, faultAt, impairment, since };
      this.links.set(state.name, link);
      if (from !== to) this.kernel.note({ kind: 'link', id: link.name, from, to, reason: reasonOf(link) });
      if (!before?.impairment !== !impairment) this.noteImpairment(link);
      for (const listener of this.listeners) listener(link, before);
    }
  }

  private noteImpairment({ name, impairment }: Link): void {
    const [from, to] = impairment ? ['passes', 'drops'] : ['drops', 'passes'];
    const reason = impairment ? dataplaneReasons.impaired(impairment) : dataplaneReasons.unimpaired(name);
    this.kernel.note({ kind: FILTER_KIND, id: name, from, to, reason });
  }

  private watched(): Set<string> {
    return new Set([...this.watchers.values()].flat());
  }

  private flush(): boolean {
    const { watchedBefore: before } = this;
    if (!before) return false;
    this.watchedBefore = undefined;
    const names = this.watched();
    for (const name of this.links.keys()) {
      if (names.has(name)) continue;
      this.links.delete(name);
      this.kernel.alarms.clear(dataplaneAlarms.unusablePort, name);
    }
    const dropped = [...before].filter((name) => !names.has(name));
    this.kernel.emit<WatchLinksEffect>({
      type: 'links.watch',
      names: [...names].filter((name) => !before.has(name)),
      dropped: dropped.length > 0 ? dropped : undefined,
    });
    return false;
  }
}
