import { isoTime } from '@belay/actors';
import type { Logger } from '@belay/logging';
import { Bus, BUS_FORMAT, subjects } from '@belay/nats';
import type { Concern } from '@belay/oversight';
import { Controller, Inject } from '@nestjs/common';
import { Ctx, EventPattern, Payload } from '@nestjs/microservices';
import type { Partition } from './partition';

export const LOGGER = Symbol("the replica's messages");

/** The replica that has the board may be another by then. */
const REPEAT_MS = 3000;

/** Has each partition tell its concerns, and raises and clears the alarms that they add up to. */
@Controller()
export class AlarmController {
  private readonly told = new WeakMap<Partition, { json: string; at: number }>();

  constructor(
    @Inject(Bus) private readonly bus: Bus,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {}

  @EventPattern<string>('concerns')
  concerns(
    @Payload() { number, concerns }: { number: number; concerns: Concern[] },
    @Ctx() { board }: Partition,
  ): void {
    if (Array.isArray(concerns)) board?.tell(number, concerns);
  }

  @EventPattern<string>('tick')
  tick(@Payload() at: number, @Ctx() partition: Partition): void {
    const { service, number, oversight, account, board } = partition;
    // What the facts of an hour ago say is no alarm.
    if (Date.now() - (partition.waitingSince() ?? Infinity) < REPEAT_MS) {
      const [json, told] = [
        JSON.stringify({ number, concerns: oversight.concerns(account) }),
        this.told.get(partition),
      ];
      if (json !== told?.json || at - told.at > REPEAT_MS) {
        this.told.set(partition, { json, at });
        this.bus.send(subjects.concern(service), Buffer.from(json));
      }
    }
    const news = (this.bus.nats && board?.review(Date.now())) || [];
    if (news.length > 0) partition.onAlarms?.(news);
    for (const { type, alarm } of news) {
      partition.isUrgent = partition.isChanged = true;
      const head = { format: BUS_FORMAT, service, time: isoTime(Date.now()) };
      this.bus.send(subjects.serviceAlarm(alarm.code), { ...head, type, alarm });
      const fields = { alarm: alarm.id, severity: alarm.severity };
      if (type === 'alarm.raised') this.logger.warn(fields, `alarm ${alarm.code}: ${alarm.message}`);
      else this.logger.info(fields, `alarm ${alarm.id} cleared`);
    }
  }
}
