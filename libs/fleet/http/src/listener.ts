import { once } from 'node:events';
import {
  createServer as createHttpServer,
  type IncomingMessage,
  type RequestListener,
  type ServerResponse,
} from 'node:http';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { TLSSocket, type SecureContext } from 'node:tls';
import { Connections } from '@belay/control';
import { endpointText, errorText } from '@belay/linux';
import { ReadingTurns, SlicedSocket } from './sliced-socket';

const MAX_CONNECTIONS = 256;
const MAX_PIPELINED = 16;
/** `idle` is the time to send a request's head. `request` is the time to send its body and read the answer. */
const TIMEOUT_MS = { idle: 10_000, request: 60_000 };

/** Accepts HTTP connections, and bounds what each can cost. */
export class Listener {
  private readonly connections = new Connections(MAX_CONNECTIONS);
  private readonly turns = new ReadingTurns();
  private readonly http = createHttpServer((request, response) => this.take(request, response));
  private readonly server = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => this.accept(socket));

  constructor(
    private readonly handle: RequestListener,
    /** Each new connection gets the present one. */
    public secureContext?: SecureContext,
  ) {}

  async listen(host: string, port: number): Promise<AddressInfo> {
    await once(this.server.listen(port, host), 'listening').catch((error: unknown) => {
      throw new Error(`Cannot serve HTTP on ${endpointText(host, port)}: ${errorText(error)}. Give --http another.`);
    });
    return this.server.address() as AddressInfo;
  }

  /** Lets a request wait for as long as its action takes. */
  hold(request: IncomingMessage): void {
    this.connections.allow((request.socket as unknown as SlicedSocket).socket, Infinity);
  }

  close(): void {
    this.server.close();
    this.connections.close();
  }

  private accept(plain: Socket): void {
    const { secureContext } = this;
    const socket = secureContext ? new TLSSocket(plain, { isServer: true, secureContext }) : plain;
    this.connections.add(socket, TIMEOUT_MS.idle);
    this.http.emit('connection', new SlicedSocket(socket, this.turns, () => this.connections.makeRoomToWrite()));
  }

  private take(request: IncomingMessage, response: ServerResponse): void {
    const sliced = request.socket as unknown as SlicedSocket;
    if (++sliced.unanswered > MAX_PIPELINED) return void sliced.destroy();
    this.connections.allow(sliced.socket, TIMEOUT_MS.request);
    response.once('close', () => --sliced.unanswered === 0 && this.connections.allow(sliced.socket, TIMEOUT_MS.idle));
    this.handle(request, response);
  }
}
