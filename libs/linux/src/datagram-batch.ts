import { AF_INET, SOL_SOCKET } from './descriptor';
import { addressOf, libc } from './libc';
import { decodeAddress } from './socket-address';

export const DATAGRAMS_A_BATCH = 32;
const MAX_DATAGRAM_BYTES = 65_536;
const MAX_REMEMBERED_SENDERS = 8192;
const CLOCK_REALTIME = 0;

/** `mmsghdr`. */
const HEADER = {
  bytes: 64,
  source: 0,
  sourceRoom: 8,
  vector: 16,
  vectors: 24,
  control: 32,
  controlRoom: 40,
  length: 56,
};
/** What one header points at, beside its data. */
const PARTS = { bytes: 128, vector: 0, source: 16, control: 48 };
/** `cmsghdr`. */
const CONTROL = { level: 8, value: 16 };

/** `bytes` is valid only during the call. `waitedMs` is how long the datagram lay in its socket. */
export type DatagramListener = (
  bytes: Uint8Array,
  address: string,
  port: number,
  ttl: number,
  waitedMs: number,
) => void;

/** The room for one `recvmmsg`. Only the pages that datagrams reach take up memory. */
export class DatagramBatch {
  private readonly headers = Buffer.from(new ArrayBuffer(DATAGRAMS_A_BATCH * HEADER.bytes));
  private readonly parts = Buffer.from(new ArrayBuffer(DATAGRAMS_A_BATCH * PARTS.bytes));
  private readonly data = new Uint8Array(DATAGRAMS_A_BATCH * MAX_DATAGRAM_BYTES);
  private readonly wallTime = new Uint32Array(4);
  /** One string for each IPv4 sender, so that its hash is worked out once. */
  private readonly senders = new Map<number, string>();

  constructor() {
    const { headers, parts, data } = this;
    const point = (from: Buffer, at: number, to: Uint8Array, offset: number): void =>
      void from.writeBigUInt64LE(addressOf(to) + BigInt(offset), at);
    for (let slot = 0; slot < DATAGRAMS_A_BATCH; slot++) {
      const [header, part] = [slot * HEADER.bytes, slot * PARTS.bytes];
      for (const name of ['source', 'vector', 'control'] as const)
        point(headers, header + HEADER[name], parts, part + PARTS[name]);
      headers.writeUInt32LE(1, header + HEADER.vectors);
      point(parts, part + PARTS.vector, data, slot * MAX_DATAGRAM_BYTES);
      parts.writeUInt32LE(MAX_DATAGRAM_BYTES, part + PARTS.vector + 8);
      this.makeRoom(slot);
    }
  }

  /** Returns how many datagrams there were. */
  receive(fd: number, listener: DatagramListener): number {
    const count = libc().recvmmsg(fd, this.headers, DATAGRAMS_A_BATCH, 0, null);
    if (count > 0) libc().clockTime(CLOCK_REALTIME, this.wallTime);
    for (let slot = 0; slot < count; slot++) this.deliver(slot, listener);
    return Math.max(count, 0);
  }

  private deliver(slot: number, listener: DatagramListener): void {
    const { headers, parts, wallTime } = this;
    const source = slot * PARTS.bytes + PARTS.source;
    const control = slot * PARTS.bytes + PARTS.control;
    const controlEnd = control + headers.readUInt32LE(slot * HEADER.bytes + HEADER.controlRoom);
    let ttl = 0;
    let waitedMs = 0;
    // Only the time of arrival and the TTL are asked for.
    for (let at = control; at < controlEnd; at += (parts.readUInt32LE(at) + 7) & ~7) {
      const value = at + CONTROL.value;
      if (parts.readInt32LE(at + CONTROL.level) !== SOL_SOCKET) ttl = parts.readInt32LE(value);
      else
        waitedMs =
          ((wallTime[0] as number) - parts.readUInt32LE(value)) * 1000 +
          ((wallTime[2] as number) - parts.readUInt32LE(value + 8)) / 1e6;
    }
    this.makeRoom(slot);
    const start = slot * MAX_DATAGRAM_BYTES;
    const bytes = this.data.subarray(start, start + headers.readUInt32LE(slot * HEADER.bytes + HEADER.length));
    listener(bytes, this.senderAt(source), parts.readUInt16BE(source + 2), ttl, waitedMs);
  }

  private makeRoom(slot: number): void {
    this.headers.writeUInt32LE(PARTS.control - PARTS.source, slot * HEADER.bytes + HEADER.sourceRoom);
    this.headers.writeUInt32LE(PARTS.bytes - PARTS.control, slot * HEADER.bytes + HEADER.controlRoom);
  }

  private senderAt(source: number): string {
    const { parts, senders } = this;
    if (parts.readUInt16LE(source) !== AF_INET) return decodeAddress(parts.subarray(source));
    const key = parts.readInt32LE(source + 4);
    let address = senders.get(key);
    if (address === undefined) {
      if (senders.size >= MAX_REMEMBERED_SENDERS) senders.clear();
      senders.set(key, (address = decodeAddress(parts.subarray(source))));
    }
    return address;
  }
}
