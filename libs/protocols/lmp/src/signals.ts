import { causedBy, refuse, type Command, type Kernel, type Reading, type Reply, type Timers } from '@belay/actors';
import type { Links } from '@belay/dataplane';
import { dataLinksText } from './alarms';
import { degradationOf } from './degradation';
import type { Inventory } from './inventory';
import { isBad, isWorse, signalRef, type LinkRow, type Signal } from './link-row';
import { lmpReasons } from './reasons';

interface SignalState {
  /** The signal that an operator or optical hardware reported. */
  reported?: Signal;
  reading?: Reading;
  /** Which threshold the reading is beyond. */
  degradation?: string;
  /** The signal before hold-off and damping. */
  raw: Signal;
  /** The last three times at which the signal went bad. */
  failedAt: number[];
}

const FLAPS = 3;
/** After a start, reports that were being repeated get this long to come again. */
const RESUMPTION_MS = 30_000;

const memoryOf = (name: string) => ({ lasting: `lmp.signal/${name}`, expiring: `lmp.monitored/${name}` });

/**
 * What each data link's receiver sees (RFC 4204, 6.1): the worse of its carrier and of what is reported. With neither
 * it is unknown. Silence is no sign of a repair, so a fault outlasts the report of it.
 */
export class Signals {
  private readonly receivers: Map<string, SignalState>;
  private readonly delays: Timers;
  private readonly expiries: Timers;

  constructor(
    private readonly kernel: Kernel,
    private readonly parts: { inventory: Inventory; interfaces: Links },
    private readonly host: { recovered(link: LinkRow): void; darkened(link: LinkRow): void },
  ) {
    const { inventory, interfaces } = parts;
    const rowOf = (name: string): LinkRow => inventory.links.get(name) as LinkRow;
    this.receivers = kernel.table('lmp-receivers');
    this.delays = kernel.timers('lmp-signal-delay', (name) => this.publish(rowOf(name)));
    this.expiries = kernel.timers('lmp-signal-expiry', (name) => {
      this.setSilent(rowOf(name), true);
      this.report(rowOf(name), 'unknown', true);
    });
    interfaces.listen(({ name }) => {
      const link = inventory.on(name);
      if (link) this.sense(link);
    });
  }

  configure(): void {
    this.parts.interfaces.watch('lmp', this.parts.inventory.interfaces);
    for (const link of this.parts.inventory.links.values()) {
      if (!this.receivers.has(link.name)) {
        const { lasting, expiring } = memoryOf(link.name);
        const last = this.kernel.recall<Signal>(expiring);
        if (last) this.expiries.start(link.name, RESUMPTION_MS);
        const reported = isBad(last) ? last : this.kernel.recall<Signal>(lasting);
        this.receivers.set(link.name, { reported, raw: 'unknown', failedAt: [] });
      }
      this.sense(link);
    }
  }

  readingOf({ name }: LinkRow): Reading | undefined {
    return this.receivers.get(name)?.reading;
  }

  forget({ name }: LinkRow): void {
    this.receivers.delete(name);
    this.delays.stop(name);
    this.expiries.stop(name);
    for (const key of Object.values(memoryOf(name))) this.kernel.remember(key, undefined);
  }

  command({ links: names, signal, expiresMs, powerDbm, errorRate, wavelengthNm }: Command & { type: 'signal' }): Reply {
    const found = names.map((name) => this.parts.inventory.linksMeant(name));
    const refusal = found.find((each) => typeof each === 'string');
    if (refusal !== undefined) return refuse(`${refusal} Nothing has changed.`);
    const links = (found as LinkRow[][]).flat();
    const isMeasured = (powerDbm ?? errorRate ?? wavelengthNm) !== undefined;
    for (const link of links) {
      if (expiresMs) this.expiries.start(link.name, expiresMs);
      else this.expiries.stop(link.name);
      this.setSilent(link, false);
      this.report(link, signal, Boolean(expiresMs), isMeasured ? { powerDbm, errorRate, wavelengthNm } : undefined);
    }
    const degradation = links.map(({ name }) => this.receivers.get(name)?.degradation).find(Boolean);
    const outcome = signal === 'ok' && degradation ? `, and counts as degraded: ${degradation}` : '';
    return {
      ok: true,
      message: `The signal on ${dataLinksText(links.map(({ name }) => name))} is reported as ${signal}${outcome}.`,
    };
  }

  private setSilent(link: LinkRow, isSilent: boolean): void {
    if (isSilent === Boolean(link.isSilent)) return;
    link.isSilent = isSilent || undefined;
    this.parts.inventory.touchLink(link);
  }

  private report(link: LinkRow, signal: Signal, isExpiring: boolean, reading?: Reading): void {
    const receiver = this.receivers.get(link.name) as SignalState;
    const last = receiver.degradation && receiver.reported === 'ok' ? 'degrade' : receiver.reported;
    const reported = isExpiring && signal === 'unknown' && isBad(last) ? last : signal;
    Object.assign(receiver, { reported, reading });
    const { lasting, expiring } = memoryOf(link.name);
    const goesWithoutSaying = reported === 'unknown' || (reported === 'ok' && link.config.interface !== undefined);
    this.kernel.remember(lasting, isExpiring || goesWithoutSaying ? undefined : reported);
    this.kernel.remember(expiring, isExpiring ? reported : undefined);
    this.sense(link);
  }

  private carrierOf({ config }: LinkRow): Signal | undefined {
    if (config.interface === undefined) return undefined;
    const state = this.parts.interfaces.get(config.interface);
    return state ? (state.carrier ? 'ok' : 'fail') : 'unknown';
  }

  private sense(link: LinkRow): void {
    const receiver = this.receivers.get(link.name) as SignalState;
    const { config } = this.parts.inventory.teLinkOf(link).data;
    const { holdOffMs, flapDampingMs } = config;
    const { reading, failedAt } = receiver;
    receiver.degradation = reading && degradationOf(reading, [link.config, config], receiver.degradation !== undefined);
    const reported =
      receiver.degradation && receiver.reported !== 'fail' ? 'degrade' : (receiver.reported ?? 'unknown');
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
    const { raw, degradation } = this.receivers.get(link.name) as SignalState;
    const { name, signal: before, config } = link;
    this.delays.stop(name);
    if (raw === before) return;
    const isCarrier = this.carrierOf(link) === raw;
    const id = config.interface as string;
    const reason = isCarrier
      ? causedBy(lmpReasons.carrier(id, raw === 'ok'), { kind: 'link', id })
      : raw === 'degrade' && degradation
        ? lmpReasons.measured(degradation)
        : lmpReasons.signalReported(raw);
    if (before !== 'unknown' || raw !== 'ok')
      this.kernel.note({ kind: signalRef(name).kind, id: name, from: before, to: raw, reason });
    link.signal = raw;
    // The neighbour's verdict was about the previous fault, so it must not be applied to the next.
    link.verdict = undefined;
    this.parts.inventory.touchLink(link);
    if (before === 'fail') this.host.recovered(link);
    if (raw === 'fail') this.host.darkened(link);
  }
}
