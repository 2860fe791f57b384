import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode, errorText, watchFiles } from '@belay/linux';
import type { Logger } from '@belay/logging';
import { createInbox, PermissionViolationError, type Msg, type NatsConnection } from 'nats';
import { CONNECT_TIMEOUT_MS, Dialler } from './dialler';
import { credentialsOf, filesOf, OptionError, type NatsOptions } from './nats-options';
import { Reassembler, split } from './pieces';
import { RateLimitedSubscription } from './rate-limited-subscription';
import { anonymousAccessOf } from './anonymous-access';
import { token } from './subjects';

export interface Delivery {
  subject: string;
  data: Buffer;
  /** Whether its sender awaits a reply. */
  isRequest: boolean;
  respond(body: Body): void;
}

type Body = Buffer | object;
interface Listener {
  subject: string;
  handle(delivery: Delivery): unknown;
  isRateLimited: boolean;
  subscription?: { unsubscribe(): void };
}

export class BusError extends Error {
  override readonly name = 'BusError';

  constructor(
    message: string,
    readonly kind: 'unreachable' | 'no-responder' | 'timeout' | 'refused' = 'unreachable',
  ) {
    super(message);
  }
}

const RETRY_MS = 500;
const PIECE_BYTES = 512 * 1024;
const HEADER_ROOM_BYTES = 1024;
const NO_RESPONDERS = 503;
const MAX_COMPLAINTS = 100;
const PINGS = { pingInterval: 2000, maxPingOut: 2 };
/** NATS lets a sender name any subject for its reply, even one that only the responder may publish on. */
const NO_INBOX = /^(belay\.|\$)/;

export const jsonOf = ({ data }: Pick<Delivery, 'data'>): unknown => JSON.parse(data.toString());

/** Core NATS for messages of any size. Sending never waits or throws: what cannot go out is dropped. */
export class Bus {
  /** Why there is no connection now. */
  outage: string | undefined = 'not connected yet';
  /** For a gateway: why other hosts can use its current or last server without credentials, if they can. */
  anonymousAccess: string | undefined;
  onConnected: (() => void) | undefined;
  readonly servers: string;
  /** JetStream's. */
  readonly domain: string | undefined;
  private readonly files: string[];
  private connection: NatsConnection | undefined;
  private readonly dialler: Dialler;
  private readonly inboxPrefix: string;
  private readonly isGateway: boolean;
  private readonly listeners = new Set<Listener>();
  private readonly requests = new Set<{ subject: string; fail(error: BusError): void }>();
  private readonly complaints = new Set<string>();
  private closed = false;

  /** Replies come to `_INBOX.<inbox>.>`, which permissions can keep private. Only a gateway starts without its credential files. */
  constructor(
    options: NatsOptions,
    inbox: readonly string[],
    private readonly logger?: Logger,
  ) {
    this.isGateway = inbox[0] === 'gateway';
    this.inboxPrefix = ['_INBOX', ...inbox.map(token)].join('.');
    const common = { name: `belay ${inbox.join(' ')}`, inboxPrefix: this.inboxPrefix, timeout: CONNECT_TIMEOUT_MS };
    this.dialler = new Dialler(options, { ...common, ...PINGS });
    this.servers = String(this.dialler.places);
    [this.domain, this.files] = [options.natsDomain || undefined, filesOf(options)];
    if (!this.isGateway) credentialsOf(options);
  }

  /** The connection, while it is up. */
  get nats(): NatsConnection | undefined {
    return this.outage === undefined ? this.connection : undefined;
  }

  get isClosed(): boolean {
    return this.closed;
  }

  get pieceBytes(): number {
    return Math.min(PIECE_BYTES, (this.connection?.info?.max_payload ?? Infinity) - HEADER_ROOM_BYTES);
  }

  /** Tries each server once. If one answers, it keeps connected from then on. */
  async connect(): Promise<this> {
    await this.open();
    void this.keepConnected();
    return this;
  }

  /** Connects in the background, for as long as it takes. */
  async keepConnected(): Promise<void> {
    const stopWatching = watchFiles(this.files, () => void this.renew());
    while (!this.closed) {
      const retryAt = performance.now() + RETRY_MS;
      try {
        if (!this.nats) await this.open();
        const cause = await this.connection?.closed();
        this.setOutage(`The connection to NATS at ${this.servers} was lost${cause ? `: ${cause.message}` : ''}.`);
      } catch (error) {
        this.setOutage((error as Error).message);
      }
      // This timer also keeps the process of a command such as `events --follow` from exiting.
      if (!this.closed) await sleep(Math.max(0, retryAt - performance.now()));
    }
    stopWatching();
  }

  send(subject: string, body: Body, reply?: string): void {
    const { nats } = this;
    if (!nats || nats.isClosed()) return;
    const bytes = Buffer.isBuffer(body) ? body : Buffer.from(JSON.stringify(body));
    for (const { data, headers } of split(bytes, this.pieceBytes)) nats.publish(subject, data, { headers, reply });
  }

  /** Returns a function that unsubscribes. A message that makes `handle` throw is dropped. */
  listen(subject: string, handle: Listener['handle'], isRateLimited = false): () => void {
    const listener: Listener = { subject, handle, isRateLimited };
    this.listeners.add(listener);
    this.subscribe(listener);
    return () => {
      this.listeners.delete(listener);
      listener.subscription?.unsubscribe();
    };
  }

  /** As `listen`, with a rate limit against floods. Of the processes that have this one's inbox, one gets each message. */
  listenRateLimited(subject: string, handle: Listener['handle']): () => void {
    return this.listen(subject, handle, true);
  }

  request(subject: string, body: Body, timeoutMs: number): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      const { nats } = this;
      if (!nats) throw new BusError(this.outage ?? 'closed');
      const [inbox, reassembler] = [createInbox(this.inboxPrefix), new Reassembler()];
      const settle = (result: Buffer | BusError): void => {
        clearTimeout(timer);
        subscription.unsubscribe();
        this.requests.delete(request);
        if (result instanceof BusError) reject(result);
        else resolve(result);
      };
      const subscription = nats.subscribe(inbox, {
        callback(error, message) {
          if (error) return settle(new BusError(error.message, 'refused'));
          if (message.headers?.code === NO_RESPONDERS) return settle(new BusError('nobody listens', 'no-responder'));
          const whole = reassembler.add(message);
          if (whole) settle(whole);
        },
      });
      const timer = setTimeout(settle, timeoutMs, new BusError(`no answer came in ${timeoutMs / 1000} s`, 'timeout'));
      const request = { subject, fail: settle };
      this.requests.add(request);
      this.send(subject, body, inbox);
    });
  }

  /** Sends what is waiting, if that takes no more than a moment. */
  async close(): Promise<void> {
    this.closed = true;
    await Promise.race([this.nats?.flush().catch(() => undefined), sleep(RETRY_MS, undefined, { ref: false })]);
    this.setOutage('the connection was closed');
    await this.connection?.close();
  }

  private async open(): Promise<void> {
    let connection: NatsConnection | undefined;
    try {
      const dialled = await this.dialler.dial();
      connection = dialled.connection;
      if (this.isGateway) this.anonymousAccess = await anonymousAccessOf(dialled);
    } catch (error) {
      await connection?.close();
      throw error instanceof OptionError
        ? error
        : new BusError(`Cannot connect to NATS at ${this.servers}: ${errorText(error) || errorCode(error)}.`);
    }
    if (this.closed) return connection.close();
    this.connection = connection;
    for (const listener of this.listeners) this.subscribe(listener);
    this.setOutage(undefined);
    void this.watch(connection);
  }

  /** Gives a connection up for one with the files as they are now, but only once a server has accepted those. */
  private async renew(): Promise<void> {
    const { nats } = this;
    if (!nats) return;
    try {
      await (await this.dialler.dial()).connection.close();
      this.logger?.info('the files for NATS have changed, so the connection is made anew');
      await nats.flush();
      await nats.close();
    } catch (error) {
      if (this.nats === nats)
        this.complain(`keeps its connection to NATS, since the changed files fail: ${errorText(error)}`);
    }
  }

  private subscribe(listener: Listener): void {
    const { connection } = this;
    if (!connection || connection.isClosed()) return;
    const reassembler = new Reassembler();
    const take = (message: Msg): void => {
      const data = reassembler.add(message);
      if (!data) return;
      const { subject, reply = '' } = message;
      const isRequest = reply !== '' && !NO_INBOX.test(reply);
      const deliver = async (): Promise<unknown> =>
        listener.handle({ subject, data, isRequest, respond: (body) => isRequest && this.send(reply, body) });
      deliver().catch(({ name }: Error) => this.complain(`dropped a message on ${listener.subject} (${name})`));
    };
    listener.subscription = listener.isRateLimited
      ? new RateLimitedSubscription(connection, listener.subject, this.inboxPrefix, take)
      : connection.subscribe(listener.subject, { callback: (error, message) => void (error || take(message)) });
  }

  private async watch(connection: NatsConnection): Promise<void> {
    for await (const status of connection.status()) {
      if (status.type !== 'error') continue;
      const { error } = status;
      this.complain(`NATS says: ${error.message}`);
      for (const request of this.requests) {
        const isRefused = error instanceof PermissionViolationError && error.subject === request.subject;
        if (isRefused) request.fail(new BusError(error.message, 'refused'));
      }
    }
  }

  private setOutage(outage: string | undefined): void {
    if (outage === this.outage) return;
    this.outage = outage;
    this.complaints.clear();
    if (outage === undefined) {
      this.logger?.info(`connected to NATS at ${this.connection?.getServer()}`);
      return this.onConnected?.();
    }
    for (const request of this.requests) request.fail(new BusError(outage));
    if (!this.closed) this.logger?.warn(outage);
  }

  /** Logs each distinct warning once for each connection. */
  private complain(message: string): void {
    if (this.complaints.size >= MAX_COMPLAINTS || this.complaints.has(message)) return;
    this.complaints.add(message);
    this.logger?.warn(message);
  }
}
