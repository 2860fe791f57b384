import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';

/** Node parses all that it is given at once, and 64 KiB can hold thousands of requests. */
const SLICE_BYTES = 2048;

/** Lets one connection read in each turn of the event loop, in order. The loop accepts connections between them. */
export class ReadingTurns {
  private readonly waiting = new Set<() => void>();
  private isScheduled = false;

  ask(read: () => void): void {
    this.waiting.add(read);
    this.schedule();
  }

  private schedule(): void {
    if (this.isScheduled || this.waiting.size === 0) return;
    this.isScheduled = true;
    setImmediate(() => {
      const [read] = this.waiting as Iterable<() => void> as [() => void];
      this.waiting.delete(read);
      this.isScheduled = false;
      this.schedule();
      read();
    });
  }
}

/** A socket as Node's HTTP server sees it: its bytes come a slice at a time, in turn with the other connections'. */
export class SlicedSocket extends Duplex {
  readonly remoteAddress: string | undefined;
  /** The requests that it has brought and that are not answered yet. */
  unanswered = 0;
  private isWanted = false;

  constructor(
    readonly socket: Socket,
    private readonly turns: ReadingTurns,
    private readonly beforeWrite: () => void,
  ) {
    super({ readableHighWaterMark: SLICE_BYTES });
    this.remoteAddress = socket.remoteAddress;
    socket.on('readable', () => turns.ask(this.readSlice));
    socket.on('end', () => this.push(null)).on('close', () => this.destroy());
  }

  /** The HTTP server calls it after an answer that ends the connection. */
  destroySoon(): void {
    // Closing with unread bytes would reset the connection and could lose the answer, so the client is left to close first.
    this.end();
  }

  override _read(): void {
    this.isWanted = true;
    if (this.socket.readableLength > 0) this.turns.ask(this.readSlice);
    else this.socket.read(0);
  }

  override _write(chunk: Buffer, _: BufferEncoding, done: (error?: Error | null) => void): void {
    if (chunk.length > SLICE_BYTES) this.beforeWrite();
    this.socket.write(chunk, done);
  }

  override _final(done: () => void): void {
    this.socket.end(done);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.socket.destroy();
    done(error);
  }

  private readonly readSlice = (): void => {
    if (!this.isWanted || this.destroyed) return;
    const slice = this.socket.read(Math.min(SLICE_BYTES, this.socket.readableLength)) as Buffer | null;
    if (!slice) return;
    this.isWanted = false;
    this.push(slice);
  };
}
