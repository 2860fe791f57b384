import type { Socket } from 'node:net';

/** The most bytes of answers that may wait unread, over all connections. */
const MAX_UNREAD_BYTES = 128 * 2 ** 20;

/**
 * A server's connections. A new one is never turned away: room is made at the cost of the address that holds the
 * most, so that idle connections lock nobody out.
 */
export class Connections {
  /** Ordered by idle time, longest first. */
  private readonly open = new Map<Socket, { address: string; deadline?: NodeJS.Timeout }>();

  constructor(private readonly limit: number) {}

  add(socket: Socket, timeoutMs: number): void {
    if (this.open.size >= this.limit) this.drop(this.nextToEvict());
    this.open.set(socket, { address: socket.remoteAddress ?? '' });
    socket.on('error', () => this.drop(socket)).once('close', () => this.drop(socket));
    this.allow(socket, timeoutMs);
  }

  /** Closes the connection after `timeoutMs`, unless this is called again. Use `Infinity` while an action runs. */
  allow(socket: Socket, timeoutMs: number): void {
    const connection = this.open.get(socket);
    if (!connection) return;
    clearTimeout(connection.deadline);
    connection.deadline = timeoutMs < Infinity ? setTimeout(() => this.drop(socket), timeoutMs).unref() : undefined;
    this.open.delete(socket);
    this.open.set(socket, connection);
  }

  /** Call it before a write. While too much is unread, it closes the connections that have been idle for longest. */
  makeRoomToWrite(): void {
    const slow = [...this.open.keys()].filter(({ writableLength }) => writableLength > 0);
    let unread = slow.reduce((sum, { writableLength }) => sum + writableLength, 0);
    for (const socket of slow) {
      if (unread <= MAX_UNREAD_BYTES) return;
      unread -= socket.writableLength;
      this.drop(socket);
    }
  }

  close(): void {
    for (const socket of this.open.keys()) this.drop(socket);
  }

  private nextToEvict(): Socket {
    const counts = new Map<string, number>();
    for (const { address } of this.open.values()) counts.set(address, (counts.get(address) ?? 0) + 1);
    const ranked = Array.from(this.open, ([socket, { address, deadline }]) => ({
      socket,
      rank: deadline ? (counts.get(address) ?? 0) : 0,
    }));
    return ranked.reduce((worst, each) => (each.rank > worst.rank ? each : worst)).socket;
  }

  private drop(socket: Socket): void {
    clearTimeout(this.open.get(socket)?.deadline);
    this.open.delete(socket);
    socket.destroy();
  }
}
