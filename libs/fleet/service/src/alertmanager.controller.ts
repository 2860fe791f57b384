import { alarmRow } from '@belay/actors';
import { AlertmanagerSender } from '@belay/alerting';
import type { Logger } from '@belay/logging';
import { Controller, Inject } from '@nestjs/common';
import { Ctx, EventPattern } from '@nestjs/microservices';
import { LOGGER } from './alarm.controller';
import type { Partition } from './partition';

export const ALERTMANAGERS = Symbol('their URLs');

/** Sends a service's alarms to Alertmanager, from the replica that has its board. */
@Controller()
export class AlertmanagerController {
  private readonly senders = new Map<Partition, AlertmanagerSender>();

  constructor(
    @Inject(ALERTMANAGERS) private readonly urls: readonly string[],
    @Inject(LOGGER) private readonly logger: Logger,
  ) {}

  @EventPattern<string>('resumed')
  resumed(@Ctx() partition: Partition): void {
    const { board, service } = partition;
    if (!board) return;
    const sender = new AlertmanagerSender({
      urls: this.urls,
      labels: { service },
      standing: () => Array.from(board.standing.values(), alarmRow),
      fault: (_, message) => message && this.logger.warn(message),
    });
    this.senders.set(partition, sender);
    partition.onAlarms = (news) =>
      sender.changed(news.flatMap(({ type, alarm }) => (type === 'alarm.cleared' ? alarm : [])));
  }

  /** Its alerts go on firing, for the next replica to renew or resolve. */
  @EventPattern<string>('released')
  async released(@Ctx() partition: Partition): Promise<void> {
    const sender = this.senders.get(partition);
    this.senders.delete(partition);
    await sender?.close();
  }
}
