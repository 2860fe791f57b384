import type { Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import type { NodeConfig } from '@belay/config';
import type { ConnectionId, TcpEffect } from '@belay/ldp';
import { connectTcp, errorText, reserveForSending, TcpListener, type TcpProtection } from '@belay/linux';
import type { IpNetwork } from './ip-network';
import { TcpBudgets, type BudgetHost } from './tcp-budgets';

/** Room for several full synchronizations of the largest node. A peer for which more is queued has stopped reading. */
export const MAX_QUEUED_BYTES = 16 << 20;
/** Room for the statuses of 100,000 pseudowires: what the kernel does not take at once waits until the failover is logged. */
const SEND_ROOM_BYTES = 5 << 20;
/** How long a peer has to read what is still queued when a connection is closed. */
const CLOSE_TIMEOUT_MS = 1000;
/** After this much work for one connection, the others and the timers get a turn. */
const TURN_MS = 100;

interface Connection {
  address: string;
  /** Absent until it is connected. */
  socket?: Socket;
  connecting?: AbortController;
  /** A socket keeps the key that it was made with. */
  md5Key?: Uint8Array;
  /** The work done for it since it last gave up its turn. */
  turnMs: number;
}

export interface TcpHost extends BudgetHost {
  /** A connection came from an address that is no peer's. */
  unknownConnection(): void;
}

/** LDP's TCP connections, with each peer's MD5 key and TTL check. A peer past its budget is made to wait. */
export class TcpConnections {
  private readonly connections = new Map<ConnectionId, Connection>();
  private readonly closing = new Set<Promise<unknown>>();
  /** By the address that sockets see. */
  private protections = new Map<string, TcpProtection>();
  /** For each peer, its latest connection that waits to be accepted. */
  private readonly callers = new Map<string, Socket>();
  private readonly budgets: TcpBudgets;
  private listener?: TcpListener;
  private accepted = 0;
  private readonly localAddress: string;

  constructor(
    nodeAddress: string,
    private readonly ip: IpNetwork,
    private readonly host: TcpHost,
  ) {
    this.localAddress = ip.bindAddress(nodeAddress);
    this.budgets = new TcpBudgets(host);
  }

  async configure(config: NodeConfig, keys: ReadonlyMap<string, Uint8Array>): Promise<void> {
    const { peers } = config;
    this.budgets.configure(config);
    const protections = new Map<string, TcpProtection>();
    for (const { address, passwordFile, ttlSecurityHops } of peers) {
      const md5Key = passwordFile === undefined ? undefined : keys.get(passwordFile);
      const real = this.ip.socketAddress(address);
      if (real) protections.set(real, { md5Key, minTtl: ttlSecurityHops && 256 - ttlSecurityHops });
    }
    if (this.listener) this.listener.protect(protections);
    else if (peers.length > 0) {
      this.listener = await TcpListener.open(this.localAddress, this.ip.ports.ldp, protections, (socket) =>
        this.accept(socket),
      );
    }
    this.protections = protections;
  }

  perform(effect: TcpEffect): void {
    if (effect.type === 'tcp.connect') void this.connect(effect.connection, effect.address);
    else if (effect.type === 'tcp.send') this.send(effect.connection, Buffer.from(effect.bytes, 'hex'));
    else this.end(effect.connection);
  }

  /** The peers, by address, with a connection that has another TCP MD5 key than the configured one. */
  peersWithOldKey(): Set<string> {
    const none = new Uint8Array();
    const hasOldKey = ({ address, socket, md5Key = none }: Connection): boolean =>
      socket !== undefined &&
      Buffer.compare(md5Key, this.protections.get(this.ip.socketAddress(address) ?? '')?.md5Key ?? none) !== 0;
    return new Set([...this.connections.values()].filter(hasOldKey).map(({ address }) => address));
  }

  async close(): Promise<void> {
    this.listener?.close();
    for (const socket of this.callers.values()) socket.destroy();
    for (const id of this.connections.keys()) this.end(id);
    await Promise.all(this.closing);
  }

  /** The unit gives up on a peer that does not answer, with `tcp.close`. */
  private async connect(id: ConnectionId, address: string): Promise<void> {
    const connecting = new AbortController();
    const real = this.ip.socketAddress(address);
    const protection = this.protections.get(real ?? '') ?? {};
    const connection: Connection = { address, connecting, md5Key: protection.md5Key, turnMs: 0 };
    this.connections.set(id, connection);
    if (real === undefined || !this.ip.hasRoute(address)) return this.lose(id, 'there is no route to the peer');
    try {
      const waitMs = this.budgets.connectWaitMs(address);
      if (waitMs > 0) await delay(waitMs, undefined, { signal: connecting.signal });
      const target = { localAddress: this.localAddress, address: real, port: this.ip.ports.ldp, ...protection };
      const socket = await connectTcp(target, connecting.signal);
      if (connecting.signal.aborted) return void socket.destroy();
      this.adopt(id, connection, socket);
    } catch (error) {
      return this.lose(id, errorText(error));
    }
    this.budgets.input(address, { type: 'tcp.connected', connection: id });
  }

  private accept(socket: Socket): void {
    const real = socket.on('error', () => undefined).remoteAddress ?? '';
    const address = this.ip.configuredAddress(real);
    if (!this.protections.has(real) || !this.ip.hasRoute(address)) {
      socket.destroy();
      return this.host.unknownConnection();
    }
    const waitMs = this.budgets.connectWaitMs(address);
    if (this.callers.get(address) !== socket) this.callers.get(address)?.destroy();
    this.callers.delete(address);
    if (waitMs > 0) {
      this.callers.set(address, socket);
      const retry = setTimeout(() => socket.destroyed || this.accept(socket), waitMs);
      return void socket.once('close', () => clearTimeout(retry));
    }
    const id = `accepted-${++this.accepted}`;
    this.adopt(id, { address, md5Key: this.protections.get(real)?.md5Key, turnMs: 0 }, socket);
    this.budgets.input(address, { type: 'tcp.accepted', connection: id, address });
  }

  private adopt(id: ConnectionId, connection: Connection, socket: Socket): void {
    this.connections.set(id, Object.assign(connection, { socket }));
    reserveForSending(socket, SEND_ROOM_BYTES);
    socket.on('data', (bytes) => this.read(id, bytes.toString('hex')));
    socket.on('error', (error) => this.lose(id, errorText(error)));
    socket.on('end', () => this.lose(id, 'the peer closed the connection'));
    this.ip.connected?.(socket, connection.address);
  }

  private read(id: ConnectionId, bytes: string): void {
    const connection = this.connections.get(id);
    if (!connection) return;
    connection.turnMs += this.budgets.input(connection.address, { type: 'tcp.data', connection: id, bytes });
    const waitMs = this.budgets.readWaitMs(connection.address);
    if (waitMs === 0 && connection.turnMs < TURN_MS) return;
    connection.turnMs = 0;
    connection.socket?.pause();
    setTimeout(() => connection.socket?.resume(), waitMs).unref();
  }

  private send(id: ConnectionId, bytes: Uint8Array): void {
    const socket = this.connections.get(id)?.socket;
    if (socket && socket.writableLength > MAX_QUEUED_BYTES) this.lose(id, 'the peer has stopped reading');
    else socket?.write(bytes);
  }

  private forget(id: ConnectionId): Connection | undefined {
    const connection = this.connections.get(id);
    this.connections.delete(id);
    if (!connection?.socket) connection?.connecting?.abort();
    return connection;
  }

  private end(id: ConnectionId): void {
    const { socket, address = '' } = this.forget(id) ?? {};
    if (!socket) return;
    if (!this.ip.hasRoute(address)) return void socket.destroy();
    const timeout = setTimeout(() => socket.destroy(), CLOSE_TIMEOUT_MS);
    const closed = new Promise((resolve) => socket.end().once('close', resolve)).then(() => {
      clearTimeout(timeout);
      this.closing.delete(closed);
    });
    this.closing.add(closed);
  }

  private lose(id: ConnectionId, reason: string): void {
    const connection = this.forget(id);
    connection?.socket?.destroy();
    if (connection) this.budgets.input(connection.address, { type: 'tcp.closed', connection: id, reason });
  }
}
