const CAPTURE_LIMITS = { blockBytes: 16 * 2 ** 20, interfaces: 65_536 } as const;

/** What cannot be read as a capture at all, or no further. */
export class CaptureError extends Error {
  override readonly name = 'CaptureError';
}

export interface CapturedFrame {
  /** From 1, as Wireshark counts. */
  number: number;
  /** In milliseconds since 1970. */
  time: number | undefined;
  linkType: number;
  bytes: Buffer;
  /** Whether the snap length left off its end. */
  isCut: boolean;
}

interface Interface {
  linkType: number;
  ticksPerSecond: number;
}

/** By a pcap's first four bytes, read as big-endian. */
const PCAP_MAGICS = new Map([
  [0xa1b2c3d4, { isLittle: false, ticksPerSecond: 1e6 }],
  [0xd4c3b2a1, { isLittle: true, ticksPerSecond: 1e6 }],
  [0xa1b23c4d, { isLittle: false, ticksPerSecond: 1e9 }],
  [0x4d3cb2a1, { isLittle: true, ticksPerSecond: 1e9 }],
]);
const PCAP = { headerBytes: 24, recordHeaderBytes: 16 };
export const BLOCK = { section: 0x0a0d0d0a, interface: 1, packet: 2, simplePacket: 3, enhancedPacket: 6 } as const;
export const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const SHORTEST_BODIES: Record<number, number> = { 1: 8, 2: 20, 3: 4, 6: 20 };
const TIME_RESOLUTION_OPTION = 9;

/** Reads pcap and pcapng of either byte order, in whatever pieces the bytes come. */
export class CaptureFile {
  private held: Buffer = Buffer.alloc(0);
  private format: 'pcap' | 'pcapng' | undefined;
  private isLittle = false;
  private interfaces: Interface[] = [];
  private frames = 0;

  *add(chunk: Uint8Array): Generator<CapturedFrame> {
    this.held = Buffer.concat([this.held, chunk]);
    for (let length; (length = this.nextLength()) <= this.held.length;) {
      const unit = this.held.subarray(0, length);
      this.held = this.held.subarray(length);
      const frame = this.format === 'pcapng' ? this.block(unit) : this.record(unit);
      if (frame) yield frame;
    }
  }

  /** Returns a warning if the file ends within a frame. */
  end(): string | undefined {
    if (this.format === undefined) throw new CaptureError('It is empty or too short to be a pcap or pcapng capture.');
    if (this.held.length === 0) return undefined;
    return `the capture is cut off after frame ${this.frames}: ${this.held.length} bytes are left over`;
  }

  private u32(bytes: Buffer, at: number): number {
    return this.isLittle ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  }

  private u16(bytes: Buffer, at: number): number {
    return this.isLittle ? bytes.readUInt16LE(at) : bytes.readUInt16BE(at);
  }

  /** The length of the next header, record or block; Infinity until enough of it has arrived to tell. */
  private nextLength(): number {
    const { held } = this;
    if (held.length < 12) return Infinity;
    const magic = held.readUInt32BE(0);
    this.format ??= magic === BLOCK.section ? 'pcapng' : PCAP_MAGICS.has(magic) ? 'pcap' : undefined;
    if (this.format === undefined) {
      const hint = magic >>> 16 === 0x1f8b ? ' It is compressed: pipe it through `gunzip -c`.' : '';
      throw new CaptureError(`It is neither pcap nor pcapng.${hint}`);
    }
    if (this.format === 'pcap' && this.interfaces.length === 0) return PCAP.headerBytes;
    if (this.format === 'pcapng' && magic === BLOCK.section) this.isLittle = held.readUInt32LE(8) === BYTE_ORDER_MAGIC;
    const length = this.format === 'pcap' ? PCAP.recordHeaderBytes + this.u32(held, 8) : this.u32(held, 4);
    if (length >= 12 && length <= CAPTURE_LIMITS.blockBytes) return length;
    throw new CaptureError(
      `It is damaged after frame ${this.frames}: a block claims ${length} bytes, not 12 to 16 MiB.`,
    );
  }

  private record(unit: Buffer): CapturedFrame | undefined {
    const [link] = this.interfaces;
    if (link) {
      const seconds = this.u32(unit, 0) + this.u32(unit, 4) / link.ticksPerSecond;
      return this.frame(link, seconds, unit.subarray(PCAP.recordHeaderBytes), this.u32(unit, 12));
    }
    const { isLittle = false, ticksPerSecond = 1e6 } = PCAP_MAGICS.get(unit.readUInt32BE(0)) ?? {};
    this.isLittle = isLittle;
    this.interfaces.push({ linkType: this.u32(unit, 20) & 0xffff, ticksPerSecond });
    return undefined;
  }

  private block(unit: Buffer): CapturedFrame | undefined {
    const [type, body] = [this.u32(unit, 0), unit.subarray(8, -4)];
    const damaged = (how: string): CaptureError =>
      new CaptureError(`It is damaged after frame ${this.frames}: ${how}.`);
    if (body.length < (SHORTEST_BODIES[type] ?? 0)) throw damaged('a block is too short for its type');
    if (type === BLOCK.section) this.interfaces = [];
    if (type === BLOCK.interface) {
      const link = { linkType: this.u16(body, 0), ticksPerSecond: this.resolution(body.subarray(8)) };
      if (this.interfaces.push(link) > CAPTURE_LIMITS.interfaces) throw damaged('it has too many interfaces');
    }
    if (type !== BLOCK.packet && type !== BLOCK.simplePacket && type !== BLOCK.enhancedPacket) return undefined;
    const index = type === BLOCK.simplePacket ? 0 : type === BLOCK.packet ? this.u16(body, 0) : this.u32(body, 0);
    const link = this.interfaces[index];
    if (!link) throw damaged(`a frame names interface ${index}, which is not described`);
    const length = this.u32(body, type === BLOCK.simplePacket ? 0 : 16);
    if (type === BLOCK.simplePacket) return this.frame(link, undefined, body.subarray(4, 4 + length), length);
    const ticks = this.u32(body, 4) * 2 ** 32 + this.u32(body, 8);
    return this.frame(link, ticks / link.ticksPerSecond, body.subarray(20, 20 + this.u32(body, 12)), length);
  }

  private resolution(options: Buffer): number {
    for (let at = 0; at + 5 <= options.length; at += 4 + Math.ceil(this.u16(options, at + 2) / 4) * 4) {
      const power = options.readUInt8(at + 4);
      if (this.u16(options, at) === TIME_RESOLUTION_OPTION) return power & 0x80 ? 2 ** (power & 0x7f) : 10 ** power;
    }
    return 1e6;
  }

  private frame({ linkType }: Interface, seconds: number | undefined, bytes: Buffer, length: number): CapturedFrame {
    const time = seconds !== undefined && seconds < 2 ** 37 ? seconds * 1000 : undefined;
    return { number: ++this.frames, time, linkType, bytes, isCut: bytes.length < length };
  }
}
