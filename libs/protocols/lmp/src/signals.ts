import { causedBy, listOf, refuse, type Command, type Kernel, type Reply, type Timers } from '@belay/actors';
import type { Links } from '@belay/dataplane';
import { dataLinksText } from './alarms';
import type { Inventory } from './inventory';
import { isBad, isWorse, signalRef, type LinkRow, type Signal } from './link-row';
import { lmpReasons } from './reasons';

interface SignalState {
  /** The signal that an operator or optical hardware reported. */
  reported?: Signal;
  /** The signal before hold-off and damping. */
  raw: Signal;
  /** The last three times at which the signal went bad. */
  failedAt: number[];
}

const FLAPS = 3;
/** What each data link's receiver sees (RFC 4204, 6.1): the worse of its carrier and of what is reported. */
export class Signals {
  private readonly receivers: Map<string, SignalState>;
  private readonly delays: Timers;
  private readonly expiries: Timers;

  constructor(
    private readonly kernel: Kernel,
    private readonly parts: { inventory: Inventory; interfaces: Links },
    private readonly recovered: (link: LinkRow) => void,
  ) {
    const { inventory, interfaces } = parts;
    const rowOf = (name: string): LinkRow => inventory.links.get(name) as LinkRow;
    this.receivers = kernel.table('lmp-receivers');
    this.delays = kernel.timers('lmp-signal-delay', (name) => this.publish(rowOf(name)));
    this.expiries = kernel.timers('lmp-signal-expiry', (name) => this.report(rowOf(name), 'unknown'));
    interfaces.listen(({ name }) => {
      const link = inventory.on(name);
      if (link) this.sense(link);
    });
  }

  configure(): void {
    this.parts.interfaces.watch('lmp', this.parts.inventory.interfaces);
    for (const link of this.parts.inventory.links.values()) {
      if (this.receivers.has(link.name)) continue;
      this.receivers.set(link.name, {
        reported: this.kernel.recall(`lmp.signal/${link.name}`),
        raw: 'unknown',
        failedAt: [],
      });
      this.sense(link);
    }
  }

  forget({ name }: LinkRow): void {
    this.receivers.delete(name);
    this.delays.stop(name);
    this.expiries.stop(name);
    this.kernel.remember(`lmp.signal/${name}`, undefined);
  }

  command({ links: names, signal, expiresMs }: Command & { type: 'signal' }): Reply {
    const found = names.map((name) => this.parts.inventory.findLinks(name));
    const unknown = names.find((_, index) => found[index]?.length === 0);
    if (unknown !== undefined)
      return refuse(
        `${this.kernel.node} has no data link ${JSON.stringify(unknown)}. See \`belay show lmp\`. Nothing has changed.`,
      );
    const unclear = found.findIndex(({ length }) => length > 1);
    if (unclear >= 0)
      return refuse(`${names[unclear]} matches ${listOf(found[unclear]?.map(({ label }) => label) ?? [])}. Name one.`);
    const links = found.flatMap(([meant]) => meant?.links ?? []);
    for (const link of links) {
      if (expiresMs) this.expiries.start(link.name, expiresMs);
      else this.expiries.stop(link.name);
      this.kernel.remember(`lmp.signal/${link.name}`, expiresMs || signal === 'ok' ? undefined : signal);
      this.report(link, signal);
    }
    return {
      ok: true,
      message: `The signal on ${dataLinksText(links.map(({ name }) => name))} is reported as ${signal}.`,
    };
  }

  private report(link: LinkRow, signal: Signal): void {
    (this.receivers.get(link.name) as SignalState).reported = signal;
    this.sense(link);
  }

  private carrierOf({ config }: LinkRow): Signal | undefined {
    if (config.interface === undefined) return undefined;
    const state = this.parts.interfaces.get(config.interface);
    return state ? (state.carrier ? 'ok' : 'fail') : 'unknown';
  }

  private sense(link: LinkRow): void {
    const receiver = this.receivers.get(link.name) as SignalState;
    const { holdOffMs, flapDampingMs } = this.parts.inventory.teLinkOf(link).data.config;
    const { reported = 'ok', failedAt } = receiver;
    const carrier = this.carrierOf(link);
    const raw = carrier === undefined || isWorse(reported, carrier) ? reported : carrier;
    if (raw === receiver.raw) return;
    const { now } = this.kernel;
    if (isBad(raw) && !isBad(receiver.raw) && failedAt.push(now) > FLAPS) failedAt.shift();
    receiver.raw = raw;
    const isFlapping = failedAt.length === FLAPS && now - (failedAt[0] as number) < flapDampingMs;
    const wasDamped = this.delays.isRunning(link.name) && isBad(link.signal);
    if (isWorse(raw, link.signal) && holdOffMs > 0) {
      if (!this.delays.isRunning(link.name) || wasDamped) this.delays.start(link.name, holdOffMs);
    } else if (isWorse(link.signal, raw) && (isFlapping || wasDamped)) this.delays.start(link.name, flapDampingMs);
    else this.publish(link);
  }

  private publish(link: LinkRow): void {
    const { raw } = this.receivers.get(link.name) as SignalState;
    const { name, signal: before, config } = link;
    this.delays.stop(name);
    if (raw === before) return;
    const isCarrier = this.carrierOf(link) === raw;
    const id = config.interface as string;
    const reason = isCarrier
      ? causedBy(lmpReasons.carrier(id, raw === 'ok'), { kind: 'link', id })
      : lmpReasons.signalReported(raw);
    if (before !== 'unknown' || raw !== 'ok')
      this.kernel.note({ kind: signalRef(name).kind, id: name, from: before, to: raw, reason });
    link.signal = raw;
    // The neighbour's verdict was about the previous fault, so it must not be applied to the next.
    link.verdict = undefined;
    this.parts.inventory.touchLink(link);
    if (before === 'fail') this.recovered(link);
  }
}
