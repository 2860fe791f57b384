import { Share } from '@belay/nats';
import type { Work } from '@belay/gateway';
import { Controller, Inject } from '@nestjs/common';
import { Ctx, EventPattern, Payload } from '@nestjs/microservices';
import type { BusContext } from './bus-transport';

@Controller()
export class ReplicaController {
  constructor(@Inject(Share) private readonly share: Share) {}

  @EventPattern<string>('presence')
  presence(@Payload() presence: unknown, @Ctx() { subject }: BusContext): void {
    this.share.notice(subject, presence);
  }

  @EventPattern<string>('work')
  work(@Payload() work: Work, @Ctx() { subject }: BusContext): void {
    this.share.work(subject, work);
  }
}
