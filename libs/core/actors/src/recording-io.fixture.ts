import type { Tagged } from './outcome';
import type { PacerIo, Packet } from './pacing';
import { SeededRandom } from './random';
import { TimerQueue, type Timer } from './timer-queue';

/** A `PacerIo` in virtual time that records all that a pacer does, for tests and fuzzers. */
export class RecordingIo<Report extends Tagged> implements PacerIo<Report> {
  now = 0;
  stalledMs = 0;
  readonly sent: { at: number; packet: Packet }[] = [];
  readonly reports: Report[] = [];
  readonly counts: Record<string, number> = {};
  readonly keys = new Map<string, Uint8Array>();
  keptKeys = new Map<string, unknown>();
  readonly random: () => number = new SeededRandom(1).next;
  private readonly timers = new TimerQueue();

  timer(expire: () => void): Timer {
    return this.timers.timer(expire);
  }

  send(packet: Packet): void {
    this.sent.push({ at: this.now, packet: { ...packet, bytes: Uint8Array.from(packet.bytes) } });
  }

  report(report: Report): void {
    this.reports.push(report);
  }

  count(subject: string, name: string): void {
    this.counts[`${subject} ${name}`] = (this.counts[`${subject} ${name}`] ?? 0) + 1;
  }

  key(file: string): Uint8Array | undefined {
    return this.keys.get(file);
  }

  advance(durationMs: number): void {
    const until = this.now + durationMs;
    while (this.timers.nextDeadline <= until)
      this.timers.expireOne((this.now = Math.max(this.now, this.timers.nextDeadline)));
    this.now = until;
  }
}
