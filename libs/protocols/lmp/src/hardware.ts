import type { Kernel, Timers } from '@belay/actors';
import { lmpAlarms } from './alarms';
import type { AgentOffers } from './pacing';

/** The input of each output data link. */
export type Feeds = Record<string, string>;

const MEMORY = { offers: 'lmp.agent', ordered: 'lmp.ordered' };
/** How long an agent may take to come back, or to connect after a start. */
const ABSENCE_MS = { gone: 5000, start: 30_000 };
const SUBJECT = 'agent';

/** What is known of the optical hardware: what its agent offers, and which cross-connects it has. */
export class Hardware {
  private readonly state: { isConfigured: boolean; has?: Feeds };
  private readonly absence: Timers;

  constructor(private readonly kernel: Kernel) {
    this.state = kernel.cell<Hardware['state']>('lmp-hardware', { isConfigured: false });
    this.absence = kernel.timers('lmp-agent-absence', () =>
      kernel.alarms.raise(lmpAlarms.monitorSilent, SUBJECT, 'the agent of the optical hardware is not connected'),
    );
  }

  get isConfigured(): boolean {
    return this.state.isConfigured;
  }

  /** They hold while the agent is away, and over restarts. */
  get offers(): Partial<AgentOffers> {
    return this.kernel.recall<AgentOffers>(MEMORY.offers) ?? {};
  }

  /** Undefined until the agent has said so in this boot. */
  get has(): Readonly<Feeds> | undefined {
    return this.offers.confirms ? this.state.has : undefined;
  }

  configure(isConfigured: boolean): void {
    const isNew = isConfigured && !this.state.isConfigured;
    this.state.isConfigured = isConfigured;
    if (isNew && this.kernel.recall(MEMORY.offers)) this.absence.start(SUBJECT, ABSENCE_MS.start);
    if (isConfigured) return;
    this.state.has = undefined;
    this.agentIsHere();
    for (const key of Object.values(MEMORY)) this.kernel.remember(key, undefined);
  }

  agentChanged(offers: AgentOffers | undefined): void {
    if (!this.isConfigured) return;
    if (!offers) return this.absence.start(SUBJECT, ABSENCE_MS.gone);
    this.agentIsHere();
    this.kernel.remember(MEMORY.offers, offers.confirms || offers.tests ? offers : undefined);
  }

  /**
   * Takes all the cross-connects that the hardware has. Returns those on outputs for which this node has never ordered
   * one. The first report to a node, which may be a restored one, returns them all.
   */
  report(has: Feeds, wanted: Feeds): Feeds {
    const ordered = this.kernel.recall<Feeds>(MEMORY.ordered) ?? {};
    this.state.has = has;
    const lingering = Object.entries(ordered).filter(([to]) => Object.hasOwn(has, to));
    this.kernel.remember(MEMORY.ordered, { ...Object.fromEntries(lingering), ...wanted });
    return Object.fromEntries(Object.entries(has).filter(([to]) => !Object.hasOwn(ordered, to)));
  }

  /** An order is kept until the hardware lacks the cross-connect, lest one that was removed be taken for a find. */
  order(feeds: Feeds): void {
    const ordered = this.kernel.recall<Feeds>(MEMORY.ordered);
    if (ordered) this.kernel.remember(MEMORY.ordered, { ...ordered, ...feeds });
  }

  /** Those of its cross-connects that were not ordered, and that this node has no names for. They are left as they are. */
  strangers(isKnown: (link: string) => boolean): [to: string, from: string][] {
    const ordered = this.kernel.recall<Feeds>(MEMORY.ordered) ?? {};
    return Object.entries(this.has ?? {}).filter(
      ([to, from]) => !Object.hasOwn(ordered, to) && !(isKnown(to) && isKnown(from)),
    );
  }

  private agentIsHere(): void {
    this.absence.stop(SUBJECT);
    this.kernel.alarms.clear(lmpAlarms.monitorSilent, SUBJECT);
  }
}
