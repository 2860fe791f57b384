import { newAccount, overdrawnMs, spend, type Account, type Rate } from '@belay/actors';
import type { PacerIo, Packet, ProtocolPacer, PseudowirePacket, RepeatFilter, Timer } from '@belay/actors';
import { SharedWakeUps } from '@belay/bfd';
import { Outbox } from './outbox';
import { PacedProbe, type ProbeHost } from './paced-probe';
import type { PingResult, ProbeOrder, ProbeReport } from './pacing';
import { SizeCheck } from './size-check';

/** A peer with thousands of pseudowires needs time to program them all. */
const FIRST_ANSWER_MS = { least: 4000, aPseudowire: 1 };
/** Findings are gathered, so that thousands of pseudowires that fail together make few records. */
export const REPORT_MS = { gathering: 2, apart: 100 };
/** A timer that is later than `least` shows a stall. Sessions then get twice its length to recover, up to `longestExcuse`. */
const STALL_MS = { least: 5, longestExcuse: 2000 };
/** RFC 5085, 9: for each peer. */
const ECHO_REPLIES: Rate = { burst: 1000, perSecond: 1000 };

const sizeKeyOf = ({ terms: { peer, controlWord, hasFlowLabel, frameOctets } }: PacedProbe): string =>
  `${peer} ${controlWord} ${hasFlowLabel} ${frameOctets}`;

/** The probes of all a node's pseudowires. The label finds a packet's session (RFC 5885, 3.1). */
export class VccvPacer implements ProtocolPacer<ProbeOrder>, ProbeHost {
  readonly wakeUps: SharedWakeUps = new SharedWakeUps(this);
  readonly repeats: RepeatFilter | undefined;
  excusedUntil = 0;
  private readonly byId = new Map<string, PacedProbe>();
  private readonly byLabel = new Map<number, PacedProbe>();
  private readonly sizeChecks = new Map<string, SizeCheck>();
  private readonly echoAccounts = new Map<string, Account>();
  private readonly unreported = new Set<PacedProbe>();
  private readonly outbox: Outbox;
  private readonly reporting: Timer;
  private reportedAt = -Infinity;
  private serial = 0;

  constructor(private readonly io: PacerIo<ProbeReport>) {
    this.repeats = io.repeats;
    this.outbox = new Outbox(io);
    this.reporting = io.timer(() => this.report());
  }

  get now(): number {
    return this.io.now;
  }

  get firstAnswerMs(): number {
    return FIRST_ANSWER_MS.least + FIRST_ANSWER_MS.aPseudowire * this.byId.size;
  }

  order(order: ProbeOrder): void {
    const known = this.byId.get(order.id);
    if (order.type === 'vccv.probe' && known?.serial === order.serial) return known.change(order.terms);
    if (known) this.remove(known);
    if (order.type === 'vccv.stop') return;
    const { id, serial, terms } = order;
    const probe = new PacedProbe(this, id, serial, terms);
    this.byId.set(id, probe);
    this.byLabel.set(terms.label, probe);
    this.serial = serial;
  }

  receive(packet: Packet): void {
    const probe = this.byLabel.get((packet as PseudowirePacket).label);
    probe?.receive(packet.bytes);
  }

  /** `listener` gets nothing for a pseudowire that is not probed, or whose peer does not offer ICMP ping. */
  ping(id: string, listener: (result?: PingResult) => void): void {
    const probe = this.byId.get(id);
    if (probe?.terms.hasPing) probe.startPing(listener);
    else listener();
  }

  random(): number {
    return this.io.random();
  }

  timer(expire: () => void): Timer {
    const timer = this.io.timer(() => {
      const lateMs = this.now - timer.deadline;
      if (lateMs > STALL_MS.least)
        this.excusedUntil = Math.max(this.excusedUntil, this.now + Math.min(2 * lateMs, STALL_MS.longestExcuse));
      expire();
    });
    return timer;
  }

  count(subject: string, name: string): void {
    this.io.count(subject, name);
  }

  send(packet: PseudowirePacket): void {
    this.outbox.add(packet);
  }

  mayAnswerEcho(peer: string): boolean {
    const account = this.echoAccounts.get(peer) ?? newAccount();
    this.echoAccounts.set(peer, account);
    if (overdrawnMs(account, ECHO_REPLIES, this.now) > 0) return false;
    spend(account, ECHO_REPLIES, this.now, 1);
    return true;
  }

  joinSizeCheck(probe: PacedProbe): SizeCheck {
    const key = sizeKeyOf(probe);
    const check = this.sizeChecks.get(key) ?? new SizeCheck(this, probe.fullEchoOctets);
    this.sizeChecks.set(key, check);
    check.members.add(probe);
    return check;
  }

  leaveSizeCheck(probe: PacedProbe): void {
    const key = sizeKeyOf(probe);
    const check = this.sizeChecks.get(key);
    if (!check?.members.delete(probe) || check.members.size > 0) return;
    check.stop();
    this.sizeChecks.delete(key);
  }

  found(probe: PacedProbe): void {
    this.unreported.add(probe);
    if (!this.reporting.running)
      this.reporting.setAt(Math.max(this.now + REPORT_MS.gathering, this.reportedAt + REPORT_MS.apart));
  }

  private remove(probe: PacedProbe): void {
    probe.stop();
    this.byId.delete(probe.id);
    this.unreported.delete(probe);
    // Another pseudowire may have been given the label already.
    if (this.byLabel.get(probe.terms.label) === probe) this.byLabel.delete(probe.terms.label);
  }

  private report(): void {
    const reports = new Map<string, ProbeReport>();
    for (const probe of this.unreported) {
      const { id, finding, intervalMs } = probe;
      if (!finding || finding === probe.reported) continue;
      const key = `${finding} ${intervalMs}`;
      const report = reports.get(key) ?? { type: 'vccv.found', serial: this.serial, finding, intervalMs, ids: [] };
      reports.set(key, report);
      report.ids.push(id);
      probe.reported = finding;
    }
    this.unreported.clear();
    if (reports.size > 0) this.reportedAt = this.now;
    for (const report of reports.values()) this.io.report(report);
  }
}
