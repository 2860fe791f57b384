import { causedBy, sameJson, type Kernel, type Reason, type Timers } from '@belay/actors';
import type { PortConfig } from '@belay/config';
import {
  dataplaneAlarms,
  dataplaneReasons,
  gateOf,
  planForLoss,
  retryPauseMs,
  type Dataplane,
  type Links,
} from '@belay/dataplane';
import type { ForwardingBan, Bundle, Port } from './bundle';
import type { PortReport } from './contract';
import { LinkDamping } from './damping';
import { Fallback } from './fallback';
import type { PortPlan } from './pacing';
import { noteMismatch, refuseMiswired } from './partner';
import { PortMachines } from './port';
import { lacpReasons } from './reasons';
import { select, type Candidate } from './selection';

/** How long a port that was held down may take to get carrier and a partner. */
const RAISE_WITHIN_MS = 5000;
const FIRST_SYSTEM_PORT = 0x8000;

/** Brings one bundle's ports, on the wire and in the data plane, to what its role and its links allow. */
export class Aggregation {
  readonly machines: PortMachines;
  readonly damping: LinkDamping;
  readonly fallback: Fallback;
  private readonly changed: (port: string) => void;
  private readonly raising: Timers;
  private readonly pausing: Timers;

  constructor(
    private readonly kernel: Kernel,
    private readonly links: Links,
    private readonly dataplane: Dataplane,
    stale: { port: (name: string) => void; bundle: (name: string) => void },
  ) {
    const changed = (this.changed = stale.port);
    this.fallback = new Fallback(kernel, stale.bundle);
    this.machines = new PortMachines(kernel, changed);
    this.damping = new LinkDamping(kernel, changed);
    this.pausing = kernel.timers('port-failed', changed);
    this.raising = kernel.timers('port-raised', changed);
  }

  remove(port: string): void {
    this.machines.remove(port);
    this.damping.forget(port);
    this.kernel.alarms.clear(dataplaneAlarms.unusablePort, `port ${port}`);
    this.raising.stop(port);
    this.pausing.stop(port);
    this.dataplane.set('port', port, undefined);
  }

  /** Applies the bundle's role to its ports. Returns true if the bundle was active and had to be closed. */
  run(bundle: Bundle, ban: ForwardingBan | undefined): boolean {
    const { config, identity, priority } = bundle;
    const off = this.whyOff(bundle, ban);
    const candidates = config.ports.map((port) => this.examine(bundle, port, off));
    refuseMiswired(bundle, candidates, this.links);
    const alone = this.fallback.choose(bundle, candidates);
    if (alone) alone.fault = undefined;
    bundle.fallbackPort = alone?.name;
    const { chosen, obstacle } = select(candidates, alone ? { ...config, minLinks: 1 } : config);
    bundle.obstacle = off ?? ban?.reason ?? obstacle;
    const isClosed = bundle.role === 'active' && bundle.obstacle !== undefined;
    if (isClosed) bundle.role = 'standby';
    const planned = alone ? undefined : this.planOf(bundle);
    bundle.plannedIn = undefined;
    config.ports.forEach(({ name, shutdown }, index) => {
      const candidate = candidates[index] as Candidate;
      const port = bundle.ports[name] as Port;
      const unusable = candidate.fault ?? bundle.obstacle;
      const isSpare = bundle.role === 'active' && !chosen.includes(candidate);
      const isFallback = candidate === alone;
      const own = isFallback && bundle.role === 'active' ? lacpReasons.fallback(name) : bundle.reason;
      const reason = unusable ?? (isSpare ? lacpReasons.spare() : own);
      noteMismatch(this.kernel, port, candidate);
      port.selected = unusable ? 'UNSELECTED' : bundle.role === 'active' && !isSpare ? 'SELECTED' : 'STANDBY';
      port.reason = reason.text;
      // A faulty port keeps its link up, unless the CE cannot see the fault: it might go by carrier alone.
      const isHidden =
        port.failure ||
        this.links.get(name)?.fault ||
        (!config.lacp && (this.damping.isDamped(name) || this.dataplane.driftOf('port', name)));
      const needsCarrier = candidate.fault !== undefined && !isHidden;
      if (config.switchover === 'link-down') this.park(name, port, needsCarrier);
      else port.parking = undefined;
      const linkUp = !off && !shutdown && port.parking !== 'parked';
      if (port.parking === 'parked') {
        this.machines.leave(name);
        this.machines.enable(name, false, config.lacp, () => reason);
      }
      const settings = identity && { config, identity, priority, mac: this.links.get(name)?.mac, isFallback };
      const isAwaited = port.selected === 'SELECTED' && !isFallback && !this.works(name);
      const forwarding = this.machines.select(name, isAwaited ? 'STANDBY' : port.selected, reason, settings);
      if (port.selected === 'SELECTED' && !forwarding) port.reason = lacpReasons.awaitingCe().text;
      const intent = this.dataplane.port(name);
      const { mac } = identity ?? {};
      const announce = forwarding ? bundle.announce : undefined;
      const isPlanned = planned && linkUp && chosen.includes(candidate) && this.machines.isReady(name);
      const plannedAnnounce = isPlanned && bundle.plannedIn === undefined ? bundle.plan?.announce : undefined;
      const plan = isPlanned ? (bundle.plannedIn = planned.name) : undefined;
      this.machines.plan(name, isPlanned ? planned : undefined);
      const isSame = intent?.linkUp === linkUp && intent.forwarding === forwarding && intent.mac === mac;
      if (!announce && isSame && intent.plan === plan && sameJson(intent.plannedAnnounce, plannedAnnounce)) return;
      if (forwarding) bundle.announce = undefined;
      port.isOpen ||= forwarding;
      const gate = gateOf('bundle', config.name);
      this.dataplane.set('port', name, {
        name,
        bundle: config.name,
        linkUp,
        forwarding,
        gate,
        mac,
        announce,
        plan,
        plannedAnnounce,
      });
    });
    return isClosed;
  }

  report(bundle: Bundle, { name, shutdown }: PortConfig): PortReport {
    const port = bundle.ports[name] as Port;
    const { selected, reason, parking, isMismatched } = port;
    const link = this.links.get(name);
    const { receive, partner } = this.machines.status(name);
    const isOff = shutdown || bundle.config.shutdown;
    const error = this.dataplane.errorOf('port', name);
    const isAsked = this.isForwarding(name);
    if (port.failures && isAsked && !error) port.failures = undefined;
    port.isOpen = isAsked || (port.isOpen && error !== undefined && link?.carrier === true);
    return {
      name,
      mac: link?.mac,
      speedMbps: link?.speedMbps,
      state: isOff ? 'Administratively Down' : receive !== 'PORT_DISABLED' || parking ? 'Up' : 'Down',
      selected,
      actorState: this.machines.actorState(name),
      partner: receive === 'CURRENT' ? partner : undefined,
      forwarding: isAsked && !error,
      isStuck: (port.isOpen && !isAsked) || undefined,
      isMismatched,
      reason,
    };
  }

  isForwarding(port: string): boolean {
    return this.dataplane.port(port)?.forwarding ?? false;
  }

  private planOf({ plan, generation, role, obstacle }: Bundle): PortPlan | undefined {
    if (plan?.generation !== generation || role !== 'standby' || obstacle || !this.dataplane.abilities?.plans)
      return undefined;
    return { name: planForLoss(plan.peer), priority: plan.priority };
  }

  /** The driver's own alarm ends as soon as it has blocked the port, so this one stands while the port is kept out. */
  private setFailure(name: string, port: Port, error: string | undefined): void {
    port.failure = error;
    const message = error && lacpReasons.notProgrammed(name, error).text;
    this.kernel.alarms.set(dataplaneAlarms.unusablePort, `port ${name}`, message, {
      kind: 'dataplane',
      id: `port ${name}`,
    });
  }

  private works(port: string): boolean {
    const { receive } = this.machines.status(port);
    return receive === 'CURRENT' || receive === 'LACP_DISABLED';
  }

  /** Why all of the bundle's links are held down. */
  private whyOff({ config, identity, role, reason }: Bundle, ban: ForwardingBan | undefined): Reason | undefined {
    if (config.shutdown) return lacpReasons.shutDown(config.name);
    if (ban?.linksDown) return ban.reason;
    if (role === 'off' || !identity) return reason;
    if (config.mode === 'active-active' && this.dataplane.abilities?.activeActive === false) {
      return lacpReasons.noActiveActive();
    }
    return undefined;
  }

  private examine(bundle: Bundle, { name, shutdown }: PortConfig, off: Reason | undefined): Candidate {
    const port = bundle.ports[name] as Port;
    const link = this.links.get(name);
    const cause = { kind: 'link', id: name };
    const held =
      off ??
      (shutdown ? lacpReasons.shutDown(name) : undefined) ??
      (link?.present ? undefined : causedBy(dataplaneReasons.linkMissing(name), cause)) ??
      (this.damping.isDamped(name) ? causedBy(lacpReasons.flapping(name), cause) : undefined) ??
      (bundle.identity?.portNumbers[name] ? undefined : lacpReasons.noPortNumber(name));
    const down =
      held ??
      (link?.carrier && port.parking !== 'parked' ? undefined : causedBy(dataplaneReasons.noCarrier(name), cause));
    if (held && link?.carrier) this.machines.leave(name);
    this.machines.enable(
      name,
      !down,
      bundle.config.lacp,
      () => down ?? causedBy(dataplaneReasons.hasCarrier(name), cause),
    );
    const { receive, partner, mux, ref } = this.machines.status(name);
    // Until the driver has caught up, the carrier may be one that an earlier order is about to take away.
    const hasRisen = this.works(name) && !this.dataplane.isPending('port', name);
    if (held || (port.parking === 'raised' && (hasRisen || !this.raising.isRunning(name)))) {
      port.parking = undefined;
      this.raising.stop(name);
    }
    const error = link?.present ? this.dataplane.errorOf('port', name) : undefined;
    if (error && !port.failure) this.pausing.start(name, retryPauseMs((port.failures = (port.failures ?? 0) + 1)));
    if (error !== port.failure && (error || !this.pausing.isRunning(name))) this.setFailure(name, port, error);
    const drift = this.dataplane.driftOf('port', name);
    let fault: Reason | undefined = down;
    let isSilent = false;
    if (port.failure)
      fault = causedBy(lacpReasons.notProgrammed(name, port.failure), { kind: 'dataplane', id: `port ${name}` });
    else if (link?.fault)
      fault = causedBy(dataplaneReasons.unusableLink(link.fault), { kind: 'link', id: link.faultAt ?? name });
    else if (drift) fault = drift;
    else if (port.parking) fault = undefined;
    else if (!down && !this.works(name)) {
      fault = causedBy(lacpReasons.noPartner(name), ref);
      isSilent = true;
    } else if (!down && partner.system === bundle.identity?.system && partner.port >= FIRST_SYSTEM_PORT) {
      fault = causedBy(lacpReasons.looped(name), ref);
    }
    const wasUsable = !this.machines.takeMove(name) && port.selected !== 'UNSELECTED';
    const isAttached =
      wasUsable && (mux === 'ATTACHED' || mux === 'COLLECTING_DISTRIBUTING' || port.selected === 'SELECTED');
    const heard = receive === 'CURRENT' ? partner : undefined;
    return { name, fault, partner: heard, isSilent, isAttached, wasUsable, isMismatched: false };
  }

  /** In `link-down` mode, takes a standby port's link down. A faulty port stays up, or its repair would go unseen. */
  private park(name: string, port: Port, needsCarrier: boolean): void {
    if (port.selected !== 'SELECTED') port.parking = needsCarrier ? undefined : 'parked';
    else if (port.parking === 'parked') {
      port.parking = 'raised';
      this.raising.start(name, RAISE_WITHIN_MS);
      // If the link never went down, no carrier event will come, so the port is examined again now.
      if (this.links.get(name)?.carrier) this.changed(name);
    }
  }
}
