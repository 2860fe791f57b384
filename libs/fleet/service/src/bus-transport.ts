import { jsonOf, type Bus } from '@belay/nats';
import { BaseRpcContext, Server, type CustomTransportStrategy } from '@nestjs/microservices';
import { isObservable, lastValueFrom } from 'rxjs';

export class BusContext extends BaseRpcContext<[subject: string]> {
  get subject(): string {
    return this.args[0];
  }
}

/**
 * Brings the bus's messages to `@EventPattern` handlers. Nest's own NATS transport would want a connection of its own,
 * which loses the order between work and records, and knows nothing of messages that come in pieces.
 */
export class BusTransport extends Server implements CustomTransportStrategy {
  private readonly stops: (() => void)[] = [];

  /** `subjectOf` gives the subject for each pattern. */
  constructor(
    private readonly bus: Bus,
    private readonly subjectOf: Record<string, string>,
  ) {
    super();
  }

  listen(listening: () => void): void {
    for (const [pattern, handler] of this.messageHandlers) {
      const stop = this.bus.listen(this.subjectOf[pattern] ?? pattern, async (delivery) => {
        const result = await handler(jsonOf(delivery), new BusContext([delivery.subject]));
        // A handler that throws resolves to an Observable that fails.
        if (isObservable(result)) await lastValueFrom(result, { defaultValue: undefined });
      });
      this.stops.push(stop);
    }
    listening();
  }

  close(): void {
    for (const stop of this.stops.splice(0)) stop();
  }

  on(): never {
    throw new Error('the bus has no status events');
  }

  unwrap<Wrapped>(): Wrapped {
    return this.bus as Wrapped;
  }
}
