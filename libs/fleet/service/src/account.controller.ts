import { type Answer, answerOf, type Question } from '@belay/account';
import { alarmRow } from '@belay/actors';
import { Bus, subjects } from '@belay/nats';
import { fibresUnder } from '@belay/oversight';
import { type FactBatch, type Pulse, PULSE_MS } from '@belay/timeline';
import { Controller, Inject } from '@nestjs/common';
import { Ctx, EventPattern, MessagePattern, Payload } from '@nestjs/microservices';
import type { Partition } from './partition';

/** A pulse can overtake the batch that it speaks of. */
const OVERTAKEN_MS = 2000;
const ASK_AGAIN_MS = 5000;
/** A gateway waits this long for a lull before it feeds, which is no lag worth telling. */
const USUAL_LAG_MS = 1000;

/** Keeps each partition's account of its circuits and nodes, and answers from it. */
@Controller()
export class AccountController {
  private readonly askedAt = new Map<string, number>();
  private readonly ticks = new WeakMap<Partition, { at: number; nats: Bus['nats'] }>();

  constructor(@Inject(Bus) private readonly bus: Bus) {}

  @EventPattern<string>('facts')
  facts(@Payload() batch: FactBatch, @Ctx() partition: Partition): void {
    const { node, logId, to, isHome } = batch;
    const facts = partition.account.take(batch);
    if (facts === 'lacking') return this.expect(partition, node, { logId, to, isHome, behindMs: 0 });
    if (facts.length === 0) return;
    partition.oversight.take(node, facts);
    partition.isChanged = true;
    const awaited = partition.awaited.get(node);
    if (awaited && !partition.account.intake.lacks(node, awaited.pulse)) partition.awaited.delete(node);
  }

  @EventPattern<string>('pulses')
  pulses(@Payload() pulses: [node: string, pulse: Pulse | null][], @Ctx() partition: Partition): void {
    const now = Date.now();
    for (const [node, pulse] of pulses) {
      if (typeof pulse?.to !== 'number') continue;
      partition.account.silence.heard(node, pulse.isHome, now);
      if (pulse.behindMs > USUAL_LAG_MS) partition.laggards.set(node, { since: now - pulse.behindMs, saidAt: now });
      else partition.laggards.delete(node);
      if (partition.account.intake.lacks(node, pulse)) this.expect(partition, node, pulse);
      else partition.awaited.delete(node);
    }
  }

  @EventPattern<string>('tick')
  async tick(@Payload() at: number, @Ctx() partition: Partition): Promise<void> {
    const [{ account }, { nats }, last, now] = [partition, this.bus, this.ticks.get(partition), Date.now()];
    this.ticks.set(partition, { at, nats });
    if (!nats || nats !== last?.nats || at - last.at > PULSE_MS.home) account.silence.resumeListening();
    if (account.silence.review(now)) partition.isChanged = true;
    if (partition.waitingSince() !== undefined) return;
    for (const [node, { saidAt }] of partition.awaited)
      if (now - saidAt > 2 * PULSE_MS.others) partition.awaited.delete(node);
    void this.recover(partition, now);
    await partition.refresh();
  }

  @MessagePattern<string>('question')
  async question(@Payload() question: Question, @Ctx() partition: Partition): Promise<Answer> {
    if (question.type === 'alarms')
      return {
        behindMs: 0,
        names: [],
        nodes: [],
        alarms: Array.from(partition.board?.standing.values() ?? [], alarmRow),
      };
    if (question.type === 'fibres')
      return {
        behindMs: 0,
        names: [],
        nodes: [],
        fibres: fibresUnder(question.ports, partition.oversight.fibres ?? []),
      };
    if (question.type !== 'nodes') await partition.refresh();
    return answerOf(partition.account, question, partition);
  }

  /** A node feeds its log again only for a batch that the stream does not have either. */
  private async recover(partition: Partition, now: number): Promise<void> {
    const overdue = (): string[] =>
      [...partition.awaited].flatMap(([node, { at }]) => (now - at < OVERTAKEN_MS ? [] : node));
    if (overdue().length === 0) return;
    await partition.fetchAhead();
    for (const node of overdue()) {
      if (now - (this.askedAt.get(node) ?? 0) < ASK_AGAIN_MS) continue;
      this.askedAt.set(node, now);
      this.bus.send(subjects.refeed(node), {});
    }
  }

  private expect({ awaited }: Partition, node: string, pulse: Pulse): void {
    const now = Date.now();
    awaited.set(node, { pulse, at: now, ...awaited.get(node), saidAt: now });
  }
}
