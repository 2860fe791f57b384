import { ReplicaAssignments } from '@belay/nats';
import type { Work } from '@belay/gateway';
import { Controller, Inject } from '@nestjs/common';
import { Ctx, EventPattern, Payload } from '@nestjs/microservices';
import type { BusContext } from './bus-transport';

@Controller()
export class ReplicaController {
  constructor(@Inject(ReplicaAssignments) private readonly assignments: ReplicaAssignments) {}

  @EventPattern<string>('presence')
  presence(@Payload() presence: unknown, @Ctx() { subject }: BusContext): void {
    this.assignments.notice(subject, presence);
  }

  @EventPattern<string>('work')
  work(@Payload() work: Work, @Ctx() { subject }: BusContext): void {
    this.assignments.work(subject, work);
  }
}
