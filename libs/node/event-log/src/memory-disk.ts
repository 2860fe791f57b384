import type { Disk } from './disk';

/** A disk for simulations, exports and copies of a stream. Its changes complete at once. */
export class MemoryDisk implements Disk {
  readonly files = new Map<string, Uint8Array>();
  mark: Uint8Array | undefined;
  /** A write that would pass this stores what fits and fails. */
  capacityBytes = Infinity;
  /** For each buffer that this disk allocated, how many of its bytes are in use. */
  private readonly roomy = new WeakMap<ArrayBufferLike, number>();

  list(): string[] {
    return [...this.files.keys()];
  }

  size(name: string): number {
    return this.files.get(name)?.length ?? 0;
  }

  read(name: string, offset: number, length: number): Uint8Array {
    return this.files.get(name)?.subarray(offset, offset + length) ?? new Uint8Array();
  }

  write(name: string, offset: number, pieces: readonly Uint8Array[], done: (error?: Error) => void): void {
    const bytes = Buffer.concat(pieces);
    const others = this.capacityBytes < Infinity ? this.list().filter((other) => other !== name) : [];
    const used = others.reduce((sum, other) => sum + this.size(other), offset);
    const fitting = bytes.subarray(0, Math.max(0, this.capacityBytes - used));
    this.files.set(name, this.extended(this.read(name, 0, offset), fitting));
    done(fitting.length < bytes.length ? new Error('ENOSPC: no space left on device') : undefined);
  }

  readMark(): Uint8Array | undefined {
    return this.mark;
  }

  writeMark(bytes: Uint8Array, done: (error?: Error) => void): void {
    this.mark = bytes;
    done();
  }

  setAside(names: readonly string[], logId: string, done: (error?: Error) => void): void {
    for (const name of names) {
      this.files.set(`${logId}/${name}`, this.read(name, 0, Infinity));
      this.files.delete(name);
    }
    done();
  }

  /** A file grows into spare room, so that appending does not copy all of it. */
  private extended(start: Uint8Array, rest: Uint8Array): Uint8Array {
    const length = start.length + rest.length;
    const hasRoom = this.roomy.get(start.buffer) === start.length && start.buffer.byteLength >= length;
    const whole = Buffer.from(hasRoom ? start.buffer : new ArrayBuffer(length * 2), 0, length);
    if (!hasRoom) whole.set(start);
    whole.set(rest, start.length);
    this.roomy.set(whole.buffer, length);
    return whole;
  }

  remove(name: string, done: (error?: Error) => void): void {
    this.files.delete(name);
    done();
  }
}
