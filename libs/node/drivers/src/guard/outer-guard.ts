import { connect, type Server, type Socket } from 'node:net';
import { listenLocally, Netlink, readLines, setLinkUp } from '@belay/linux';
import * as z from 'zod';

const RECONNECT_MS = 200;
const MAX_LINE_LENGTH = 1 << 20;

/** One line from the gateway: interface indexes that are to go down when it ends, or no longer are. */
const orderSchema = z.object({ isGuarded: z.boolean(), indexes: z.array(z.int32()) });

/**
 * Takes a gateway's links down when its connection ends. The gateway's own guard does that too, but dies with it
 * when their container is killed. This one runs in another container.
 */
export function serveOuterGuard(path: string, tookDown: (links: number) => void): Promise<Server> {
  const netlink = new Netlink();
  return listenLocally(path, (socket) => {
    const guarded = new Set<number>();
    const obey = (line: string): void => {
      const { isGuarded, indexes } = orderSchema.parse(JSON.parse(line));
      for (const index of indexes) guarded[isGuarded ? 'add' : 'delete'](index);
    };
    readLines(socket, MAX_LINE_LENGTH, obey, () => undefined);
    socket.once('close', () => {
      if (guarded.size === 0) return;
      netlink.request(Array.from(guarded, (index) => setLinkUp(index, false)));
      tookDown(guarded.size);
    });
  });
}

/** The gateway's side. The outer guard may start later or be restarted, and the gateway never waits for it. */
export class OuterGuardClient {
  private socket?: Socket;
  private retry?: NodeJS.Timeout;

  constructor(
    private readonly path: string,
    private readonly guarded: () => number[],
  ) {
    this.connect();
  }

  mark(indexes: readonly number[], isGuarded: boolean): void {
    if (indexes.length > 0 && this.socket?.writable) this.socket.write(`${JSON.stringify({ isGuarded, indexes })}\n`);
  }

  /** The outer guard then takes the links down. */
  close(): void {
    clearTimeout(this.retry);
    this.socket?.removeAllListeners('close').destroy();
  }

  private connect(): void {
    this.socket = connect(this.path)
      .on('error', () => undefined)
      .once('close', () => (this.retry = setTimeout(() => this.connect(), RECONNECT_MS)))
      .resume();
    this.mark(this.guarded(), true);
  }
}
