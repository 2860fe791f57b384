import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '@belay/logging';
import {
  connect,
  createInbox,
  PermissionViolationError,
  type NatsConnection,
  type NodeConnectionOptions,
  type Subscription,
} from '@nats-io/transport-node';
import { connectionOptions, type NatsOptions } from './nats-options';
import { Joiner, split } from './pieces';
import { token } from './subjects';

export interface Delivery {
  subject: string;
  data: Buffer;
  respond(body: Body): void;
}

type Body = Buffer | object;
interface Listener {
  subject: string;
  handle(delivery: Delivery): unknown;
  subscription?: Subscription;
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
const PERSISTENT: NodeConnectionOptions = {
  maxReconnectAttempts: -1,
  reconnectTimeWait: RETRY_MS,
  ignoreAuthErrorAbort: true,
  pingInterval: 2000,
  maxPingOut: 2,
};

export const jsonOf = ({ data }: Pick<Delivery, 'data'>): unknown => JSON.parse(data.toString());

/** Core NATS for messages of any size. Sending never waits or throws: what cannot go out is dropped. */
export class Bus {
  /** Why there is no connection now. */
  outage: string | undefined = 'not connected yet';
  onConnected: (() => void) | undefined;
  readonly servers: string;
  private connection: NatsConnection | undefined;
  private readonly settings: NodeConnectionOptions;
  private readonly listeners = new Set<Listener>();
  private readonly requests = new Set<{ subject: string; fail(error: BusError): void }>();
  private readonly complaints = new Set<string>();
  private closed = false;

  /** Replies come to `_INBOX.<inbox>.>`, so that permissions can keep them private. */
  constructor(
    options: NatsOptions,
    inbox: readonly string[],
    private readonly logger?: Logger,
  ) {
    const settings = connectionOptions(options);
    const inboxPrefix = ['_INBOX', ...inbox.map(token)].join('.');
    this.servers = String(settings.servers);
    this.settings = { ...settings, name: `belay ${inbox.join(' ')}`, inboxPrefix, timeout: 3000, ...PERSISTENT };
  }

  /** The connection, while it is up. */
  get nats(): NatsConnection | undefined {
    return this.outage === undefined ? this.connection : undefined;
  }

  get pieceBytes(): number {
    return Math.min(PIECE_BYTES, (this.connection?.info?.max_payload ?? Infinity) - HEADER_ROOM_BYTES);
  }

  /** Tries each server once. */
  async connect(): Promise<this> {
    const connection = await connect(this.settings).catch((error: Error & { code?: string }) => {
      throw new BusError(`Cannot connect to NATS at ${this.servers}: ${error.message || error.code}.`);
    });
    if (this.closed) return connection.close().then(() => this);
    this.connection = connection;
    for (const listener of this.listeners) this.subscribe(listener);
    this.setOutage(undefined);
    void this.watch(connection);
    return this;
  }

  /** Connects in the background, for as long as it takes. */
  async keepConnected(): Promise<void> {
    while (!this.closed) {
      try {
        const cause = await (await this.connect()).connection?.closed();
        this.setOutage(`NATS at ${this.servers} closed the connection: ${cause?.message}.`);
      } catch (error) {
        this.setOutage((error as Error).message);
      }
      if (!this.closed) await sleep(RETRY_MS, undefined, { ref: false });
    }
  }

  send(subject: string, body: Body, reply?: string): void {
    const { nats } = this;
    if (!nats || nats.isClosed()) return;
    const bytes = Buffer.isBuffer(body) ? body : Buffer.from(JSON.stringify(body));
    for (const { data, headers } of split(bytes, this.pieceBytes)) nats.publish(subject, data, { headers, reply });
  }

  /** Returns what stops the listening. A message that makes `handle` throw is dropped. */
  listen(subject: string, handle: Listener['handle']): () => void {
    const listener: Listener = { subject, handle };
    this.listeners.add(listener);
    this.subscribe(listener);
    return () => {
      this.listeners.delete(listener);
      listener.subscription?.unsubscribe();
    };
  }

  request(subject: string, body: Body, timeoutMs: number): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      const { nats } = this;
      if (!nats) throw new BusError(this.outage ?? 'closed');
      const [inbox, joiner] = [createInbox(this.settings.inboxPrefix), new Joiner()];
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
          const whole = joiner.add(message);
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

  private subscribe(listener: Listener): void {
    if (!this.connection || this.connection.isClosed()) return;
    const joiner = new Joiner();
    listener.subscription = this.connection.subscribe(listener.subject, {
      callback: (error, message) => {
        const data = error ? undefined : joiner.add(message);
        if (!data) return;
        const { subject, reply } = message;
        const deliver = async (): Promise<unknown> =>
          listener.handle({ subject, data, respond: (body) => reply && this.send(reply, body) });
        deliver().catch(({ name }: Error) => this.complain(`dropped a message on ${listener.subject} (${name})`));
      },
    });
  }

  private async watch(connection: NatsConnection): Promise<void> {
    for await (const status of connection.status()) {
      if (status.type === 'disconnect') this.setOutage(`The connection to NATS at ${this.servers} was lost.`);
      if (status.type === 'reconnect') this.setOutage(undefined);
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

  /** Says each thing once a connection. */
  private complain(message: string): void {
    if (this.complaints.size >= MAX_COMPLAINTS || this.complaints.has(message)) return;
    this.complaints.add(message);
    this.logger?.warn(message);
  }
}
