import { BadValue, checkInteger } from './bad-value';

/** By the number of octets. */
const LARGEST = Array.from({ length: 7 }, (_, octets) => 256 ** octets - 1);

/** For up to this many octets, a loop copies faster than a call of `Uint8Array.set`. */
const LOOPED_OCTETS = 32;

/** Writes big-endian fields into a buffer that grows. */
export class Writer {
  length = 0;
  private buffer: Uint8Array;
  private bitsWritten = 0;

  constructor(capacity = 64) {
    this.buffer = new Uint8Array(capacity);
  }

  /** An unsigned integer of up to six octets. */
  uint(octets: number, value: number): this {
    this.grow(octets);
    checkInteger(value, LARGEST[octets] as number);
    if (octets === 1) this.buffer[this.length] = value;
    else this.put(this.length, octets, value);
    this.length += octets;
    return this;
  }

  bits(count: number, value: number): this {
    checkInteger(value, (count < 31 ? 1 << count : 2 ** count) - 1);
    while (count > 0) {
      if (this.bitsWritten === 0) this.uint(1, 0);
      const taken = Math.min(count, 8 - this.bitsWritten);
      count -= taken;
      const part = (value >>> count) & ((1 << taken) - 1);
      (this.buffer[this.length - 1] as number) |= part << (8 - this.bitsWritten - taken);
      this.bitsWritten = (this.bitsWritten + taken) & 7;
    }
    return this;
  }

  zeros(bitCount: number): this {
    if (this.bitsWritten !== 0 || bitCount % 8 !== 0) return this.bits(bitCount, 0);
    this.grow(bitCount / 8);
    this.length += bitCount / 8;
    return this;
  }

  bytes(bytes: Uint8Array): this {
    this.grow(bytes.length);
    const { buffer, length } = this;
    if (bytes.length > LOOPED_OCTETS) buffer.set(bytes, length);
    else for (let index = 0; index < bytes.length; index++) buffer[length + index] = bytes[index] as number;
    this.length += bytes.length;
    return this;
  }

  /** Writes a length field, then the content that it measures. `extra` is for lengths that count a header too. */
  sized(octets: number, write: () => void, extra = 0): this {
    const at = this.length;
    this.uint(octets, 0);
    write();
    const [length, room] = [this.length - at - octets, (LARGEST[octets] as number) - extra];
    if (length > room) throw new BadValue(`takes ${length} octets, and has room for ${room}`);
    this.put(at, octets, length + extra);
    return this;
  }

  finish(): Uint8Array {
    return this.buffer.slice(0, this.length);
  }

  private put(at: number, octets: number, value: number): void {
    let rest = value;
    for (let index = at + octets - 1; index >= at; index--) {
      // The array keeps the low octet, which spares a floating-point remainder.
      this.buffer[index] = rest;
      rest = Math.floor(rest / 256);
    }
  }

  private grow(octets: number): void {
    if (this.length + octets <= this.buffer.length) return;
    const larger = new Uint8Array(Math.max(this.buffer.length * 2, this.length + octets));
    larger.set(this.buffer);
    this.buffer = larger;
  }
}
