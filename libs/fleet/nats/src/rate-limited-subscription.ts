import type { Msg, NatsConnection, Subscription } from 'nats';

const LIMIT = { messages: 256, bytes: 32 * 2 ** 20, perMs: 250 };

/**
 * A subscription that the server itself ends after so many messages, and that is renewed no faster than the limit
 * allows. A flood then never reaches this thread: its senders are told that nobody listens.
 */
export class RateLimitedSubscription {
  private current: Subscription;
  private renewedAt = performance.now();
  private bytes = 0;
  private renewal?: NodeJS.Timeout;

  /** The old and the renewed subscription share the `queue` group, so each message goes to only one while they overlap. */
  constructor(
    private readonly connection: NatsConnection,
    private readonly subject: string,
    private readonly queue: string,
    private readonly take: (message: Msg) => void,
  ) {
    this.current = this.subscribe();
  }

  unsubscribe(): void {
    clearTimeout(this.renewal);
    this.current.unsubscribe();
  }

  private subscribe(): Subscription {
    return this.connection.subscribe(this.subject, {
      queue: this.queue,
      max: LIMIT.messages,
      callback: (error, message) => {
        if (error) return;
        this.bytes += message.data.length;
        if (this.current.getReceived() >= LIMIT.messages / 4) this.renewal ??= setTimeout(this.renew).unref();
        this.take(message);
      },
    });
  }

  private readonly renew = (): void => {
    if (this.connection.isClosed()) return;
    const used = Math.max(this.current.getReceived() / LIMIT.messages, this.bytes / LIMIT.bytes);
    const waitMs = this.renewedAt + used * LIMIT.perMs - performance.now();
    this.renewal = waitMs > 0 ? setTimeout(this.renew, waitMs).unref() : undefined;
    if (this.renewal) return;
    const old = this.current;
    [this.current, this.renewedAt, this.bytes] = [this.subscribe(), performance.now(), 0];
    if (!old.isClosed()) old.drain().catch(() => undefined);
  };
}
