import { Bus, jsonOf, subjects } from '@belay/nats';
import { ANSWER_MS, type Ask, type Testimony, type Witness } from '@belay/oversight';
import { Controller, Inject } from '@nestjs/common';
import { Ctx, EventPattern, Payload } from '@nestjs/microservices';
import type { Partition } from './partition';

/** Carries a witness's questions and words to the gateways. */
@Controller()
export class WitnessController {
  constructor(@Inject(Bus) private readonly bus: Bus) {}

  @EventPattern<string>('round')
  round(@Payload() at: number, @Ctx() { oversight }: Partition): void {
    (oversight as Witness).round(at, this.ask);
  }

  private readonly ask: Ask = (node, request, done) =>
    void this.bus
      .request(subjects.witness(node), request, ANSWER_MS)
      .then((data) => jsonOf({ data }) as Testimony)
      .then(done, () => done());
}
