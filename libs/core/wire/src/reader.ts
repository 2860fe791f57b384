import { checkBytes } from './bad-value';

/** The only error that a decoder throws, whatever the bytes. */
export class Malformed extends Error {
  constructor(
    /** Protocols answer a wrong length and a wrong value with different codes. */
    readonly fault: 'length' | 'value',
    message: string,
  ) {
    // A flood of junk throws one for each packet, and a stack trace would be most of the cost.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** Runs a decoder, and returns the `Malformed` error in place of throwing it. */
export function attempt<T>(decode: () => T): T | Malformed {
  try {
    return decode();
  } catch (error) {
    if (error instanceof Malformed) return error;
    throw error;
  }
}

/** Reads big-endian fields, never past the end. */
export class Reader {
  offset = 0;
  private bitsRead = 0;

  constructor(private readonly source: Uint8Array) {
    checkBytes(source, 'bytes');
  }

  get remaining(): number {
    return this.source.length - this.offset;
  }

  /** An unsigned integer of up to six octets. */
  uint(octets: number): number {
    this.need(octets);
    let value = 0;
    for (let index = 0; index < octets; index++) value = value * 256 + (this.source[this.offset++] as number);
    return value;
  }

  /** Reads a bit field. Consecutive bit fields must together end on an octet boundary. */
  bits(count: number): number {
    let value = 0;
    while (count > 0) {
      this.need(1);
      const taken = Math.min(count, 8 - this.bitsRead);
      const shifted = (this.source[this.offset] as number) >> (8 - this.bitsRead - taken);
      value = value * (1 << taken) + (shifted & ((1 << taken) - 1));
      count -= taken;
      this.bitsRead = (this.bitsRead + taken) & 7;
      if (this.bitsRead === 0) this.offset++;
    }
    return value;
  }

  /** Returns a view of the source, not a copy. */
  bytes(length: number = this.remaining): Uint8Array {
    this.need(length);
    return this.source.subarray(this.offset, (this.offset += length));
  }

  private need(length: number): void {
    if (length < 0 || length > this.remaining) {
      throw new Malformed('length', `needs ${length} octets at offset ${this.offset}, has ${this.remaining}`);
    }
  }
}
