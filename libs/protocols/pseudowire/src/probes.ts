import { causedBy, sameJson, type Kernel, type Reason, type Timers } from '@belay/actors';
import { DEFAULT_PROBE } from '@belay/config';
import type { Dataplane } from '@belay/dataplane';
import { agreementOf, type Finding, type ProbeOrder, type ProbeReport, type ProbeTerms } from '@belay/vccv';
import { flowLabelOffer, isLabelWithheld, vccvOffer } from './advertiser';
import type { Condition } from './condition';
import { sendsFlowLabel, type RemoteMapping } from './mappings';
import { PathAlarms } from './path-alarms';
import { Penalties } from './penalties';
import { newProbe, PROBE_KIND, MTU_KIND, type Probe, type ProbeState } from './probe';
import { probeReasons } from './reasons';
import { AC_FAULTS } from './status';
import type { Pseudowire, Service, Tables } from './tables';
import { fullFrameOctetsOf } from './tagging';

const LABEL_OCTETS = 4;

function verdictOf(finding: Finding | undefined, peer: string): [ProbeState, Reason] {
  if (finding === undefined) return ['off', probeReasons.awaitingAnswer()];
  if (finding === 'up' || finding === 'too-big') return ['Up', probeReasons.answered()];
  return [finding === 'disabled' ? 'off' : 'Down', probeReasons[finding](peer)];
}

/** Has the pacer probe each pseudowire that can be (RFC 5085, 5885), and records what the probes and the route's MTU show. */
export class Probes {
  private readonly alarms: PathAlarms;
  private readonly penalties: Penalties;
  private readonly silences: Timers;
  private readonly sessions: { lastSerial: number };

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly dataplane: Dataplane,
  ) {
    this.alarms = new PathAlarms(kernel, tables);
    this.penalties = new Penalties(kernel, tables);
    this.sessions = kernel.cell('probes', { lastSerial: 0 });
    this.silences = kernel.timers('peer-silence', (peer) => {
      const known = tables.peers.get(peer);
      if (known?.loss) known.isSilent = true;
      tables.mark(tables.dependingOn('peer', peer));
    });
  }

  /** A core that drops everything ends the LDP session before a probe can fail. It is a failed path all the same. */
  bfdFailed(peer: string): void {
    if (this.tables.pseudowiresTo(peer).some(({ probe }) => probe?.session))
      this.silences.start(peer, DEFAULT_PROBE.intervalMs * DEFAULT_PROBE.multiplier);
  }

  sessionCameUp(peer: string): void {
    const known = this.tables.peers.get(peer);
    if (known?.isSilent) known.isSilent = undefined;
    this.silences.stop(peer);
  }

  found({ serial, finding, intervalMs, ids }: ProbeReport): void {
    for (const id of ids) {
      const session = this.tables.touch(id)?.probe?.session;
      if (session?.serial !== undefined && session.serial <= serial) Object.assign(session, { finding, intervalMs });
    }
  }

  /** `isInUse` says that the service's traffic depends on this pseudowire now. */
  update(service: Service, condition: Condition, isInUse: boolean): void {
    const { pseudowire, remote, localFaults } = condition;
    const probe = (pseudowire.probe ??= newProbe());
    // A peer's fault stops no probe: it may be signalling that its own has failed.
    const bound = localFaults & ~AC_FAULTS || isLabelWithheld(pseudowire) ? undefined : remote;
    const terms = bound && this.termsOf(service, pseudowire, bound);
    this.setTerms(pseudowire.id, probe, terms);
    const [state, reason] = terms
      ? verdictOf(probe.session?.finding, terms.peer)
      : this.withoutSession(service, condition, bound);
    this.record(pseudowire, probe, state, reason);
    this.recordMtu(pseudowire, probe, bound && this.mtuFaultOf(service, probe, bound));
    this.penalties.update(pseudowire.id, probe, bound !== undefined, isInUse);
  }

  /** Starts the service's new sessions. Call it once the driver has their labels, or their first packets are lost. */
  start({ pseudowires }: Service): void {
    for (const { id, probe } of pseudowires) {
      if (!probe?.session || probe.session.serial !== undefined) continue;
      const serial = (probe.session.serial = ++this.sessions.lastSerial);
      this.kernel.pace<ProbeOrder>({ type: 'vccv.probe', id, serial, terms: probe.session.terms });
    }
  }

  remove(pseudowire: Pseudowire): void {
    const { id, probe } = pseudowire;
    if (!probe) return;
    this.setTerms(id, probe, undefined);
    this.record(pseudowire, probe, 'off', probeReasons.idle());
    this.recordMtu(pseudowire, probe, undefined);
    this.penalties.update(id, probe, false, false);
  }

  /** This node's mapping may still be to send in this step, so the terms come from what it will say. */
  private termsOf(service: Service, { label }: Pseudowire, remote: RemoteMapping): ProbeTerms | undefined {
    const { config } = service;
    const { peer, controlWord } = remote;
    const agreement = vccvOffer(service, this.tables, controlWord) && agreementOf(controlWord, remote.vccv);
    if (!agreement) return undefined;
    const { intervalMs, multiplier } = typeof config.probe === 'object' ? config.probe : DEFAULT_PROBE;
    return {
      peer,
      source: this.tables.node.address,
      destination: this.tables.peers.get(peer)?.address as string,
      label: label as number,
      controlWord,
      hasFlowLabel: Boolean(flowLabelOffer(service, this.tables) && remote.flowLabel),
      hasPing: agreement.hasPing,
      frameOctets: fullFrameOctetsOf(config),
      intervalMs,
      multiplier,
    };
  }

  private setTerms(id: string, probe: Probe, terms: ProbeTerms | undefined): void {
    const { session } = probe;
    if (sameJson(session?.terms, terms)) return;
    const serial = session?.serial;
    if (terms && session?.terms.label === terms.label) {
      session.terms = terms;
      if (serial !== undefined) this.kernel.pace<ProbeOrder>({ type: 'vccv.probe', id, serial, terms });
      return;
    }
    if (serial !== undefined) this.kernel.pace<ProbeOrder>({ type: 'vccv.stop', id });
    probe.session = terms && { terms, serial: undefined, finding: undefined, intervalMs: undefined };
  }

  private withoutSession(
    { config }: Service,
    condition: Condition,
    bound: RemoteMapping | undefined,
  ): [ProbeState, Reason] {
    const { pseudowire, localFaults, whyDown } = condition;
    const { peer, shutdown } = pseudowire.config;
    const { abilities } = this.dataplane;
    if (config.probe === false) return ['off', probeReasons.turnedOff()];
    if (abilities && !abilities.probes) return ['off', probeReasons.driverCannot()];
    if (bound) return ['off', probeReasons.peerCannot(peer)];
    const { loss, isSilent } = this.tables.peers.get(peer) ?? {};
    // A path that has failed is not mended by the end of its LDP session.
    const hasFailed = loss !== undefined && (isSilent || pseudowire.probe?.state === 'Down');
    return hasFailed && !(localFaults & ~AC_FAULTS) && !shutdown && !config.shutdown
      ? ['Down', causedBy(probeReasons.noSession(peer, loss), loss.cause)]
      : ['off', causedBy(probeReasons.idle(), whyDown?.cause)];
  }

  private mtuFaultOf(service: Service, probe: Probe, remote: RemoteMapping): Reason | undefined {
    const { peer, controlWord } = remote;
    const frameOctets = fullFrameOctetsOf(service.config);
    const words =
      1 + Number(controlWord) + Number(sendsFlowLabel({ flowLabel: flowLabelOffer(service, this.tables) }, remote));
    const largestFrame = (this.dataplane.roomTo(peer) ?? Infinity) - words * LABEL_OCTETS;
    if (largestFrame < frameOctets) return probeReasons.routeTooSmall(peer, frameOctets, largestFrame);
    return probe.session?.finding === 'too-big' ? probeReasons.fullSizeLost(peer, frameOctets) : undefined;
  }

  private record({ id, config }: Pseudowire, probe: Probe, to: ProbeState, reason: Reason): void {
    const from = probe.state;
    if (from !== to) {
      this.kernel.note({ kind: PROBE_KIND, id, from, to, reason });
      if (from === 'Down' || to === 'Down') this.alarms.review(config.peer);
      probe.state = to;
      probe.since = this.kernel.time;
    } else if (reason.text !== probe.reason) this.kernel.restate({ kind: PROBE_KIND, id }, reason);
    probe.reason = reason.text;
  }

  private recordMtu({ id, config }: Pseudowire, probe: Probe, fault: Reason | undefined): void {
    if (fault?.text === probe.mtuFault) return;
    const [from, to] = [probe.mtuFault, fault].map((each) => (each ? 'too-small' : 'fits')) as [string, string];
    const reason = fault ?? probeReasons.noMtuFault();
    if (from === to) this.kernel.restate({ kind: MTU_KIND, id }, reason);
    else this.kernel.note({ kind: MTU_KIND, id, from, to, reason });
    probe.mtuFault = fault?.text;
    probe.since = this.kernel.time;
    this.alarms.review(config.peer);
  }
}
