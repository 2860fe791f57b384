import { AF_INET, SOL_SOCKET, whileReadable } from './descriptor';
import { addressOf, libc } from './libc';
import { decodeAddress } from './socket-address';

/** A flood on one socket must not keep its thread from the others. */
export const MAX_READS_PER_DRAIN = 2048;
/** The socket option that stamps each datagram with its time of arrival, from which `waitedMs` is computed. */
export const SO_TIMESTAMPNS = 35;

const DATAGRAMS_A_BATCH = 32;
/** The extra 64 bytes stagger the slots, so that their starts do not all compete for one set of the processor's cache. */
const SLOT_BYTES = 65_536 + 64;
const MAX_REMEMBERED_SENDERS = 8192;
const CLOCK_REALTIME = 0;

/** `mmsghdr`. This and the next two count in words of 32 bits. */
const HEADER = { words: 16, source: 0, sourceRoom: 2, vector: 4, vectors: 6, control: 8, controlRoom: 10, length: 14 };
/** What one header points at, beside its data. */
const PARTS = { words: 32, vector: 0, vectorRoom: 2, source: 4, control: 12 };
/** `cmsghdr`. */
const CONTROL = { level: 2, value: 4 };

/** One datagram or frame. It is valid only during the call that it is given to. */
export type Received = Readonly<Omit<DatagramBatch, 'receive'>>;

/** The buffers for one call of `recvmmsg`. Only the pages that datagrams reach take up memory. */
class DatagramBatch {
  bytes: Uint8Array = new Uint8Array();
  ttl = 0;
  /** How long it lay in its socket. */
  waitedMs = 0;
  /** The word of `parts` at which the present datagram's `sockaddr` starts. */
  private source = 0;
  private readonly headers = new Int32Array(DATAGRAMS_A_BATCH * HEADER.words);
  private readonly parts = new Int32Array(DATAGRAMS_A_BATCH * PARTS.words);
  private readonly partBytes = Buffer.from(this.parts.buffer);
  private readonly data = new Uint8Array(DATAGRAMS_A_BATCH * SLOT_BYTES);
  /** Each slot's last datagram. Keepalives are all of one length, so they make no garbage. */
  private readonly views: Uint8Array[] = [];
  private readonly wallTime = new Int32Array(4);
  /** One string for each IPv4 sender, so that its hash is worked out once. */
  private readonly senders = new Map<number, string>();

  constructor() {
    const { headers, parts, partBytes, data } = this;
    const point = (from: Int32Array, word: number, to: Uint8Array, offset: number): void =>
      new DataView(from.buffer).setBigUint64(word * 4, addressOf(to) + BigInt(offset), true);
    for (let slot = 0; slot < DATAGRAMS_A_BATCH; slot++) {
      const [header, part] = [slot * HEADER.words, slot * PARTS.words];
      for (const name of ['source', 'vector', 'control'] as const)
        point(headers, header + HEADER[name], partBytes, (part + PARTS[name]) * 4);
      headers[header + HEADER.vectors] = 1;
      point(parts, part + PARTS.vector, data, slot * SLOT_BYTES);
      parts[part + PARTS.vectorRoom] = SLOT_BYTES;
      this.views.push(this.bytes);
      this.makeRoom(header);
    }
  }

  /** For UDP, as `port` is. */
  get address(): string {
    const { parts, source, senders } = this;
    if (((parts[source] as number) & 0xffff) !== AF_INET) return this.decodeSource();
    const key = parts[source + 1] as number;
    let address = senders.get(key);
    if (address === undefined) {
      if (senders.size >= MAX_REMEMBERED_SENDERS) senders.clear();
      senders.set(key, (address = this.decodeSource()));
    }
    return address;
  }

  get port(): number {
    return this.partBytes.readUInt16BE(this.source * 4 + 2);
  }

  /** For a frame, as `packetType` is. */
  get interfaceIndex(): number {
    return this.parts[this.source + 1] as number;
  }

  get packetType(): number {
    return this.partBytes[this.source * 4 + 10] as number;
  }

  /** Returns how many datagrams there were. */
  receive(fd: number, listener: (received: Received) => void): number {
    const count = libc().recvmmsg(fd, this.headers, DATAGRAMS_A_BATCH, 0, null);
    if (count > 0) libc().clockTime(CLOCK_REALTIME, this.wallTime);
    for (let slot = 0; slot < count; slot++) {
      this.turnTo(slot);
      listener(this);
    }
    return Math.max(count, 0);
  }

  private turnTo(slot: number): void {
    const { headers, parts, wallTime, views } = this;
    const header = slot * HEADER.words;
    const control = slot * PARTS.words + PARTS.control;
    const controlEnd = control + ((headers[header + HEADER.controlRoom] as number) >> 2);
    this.source = slot * PARTS.words + PARTS.source;
    this.ttl = this.waitedMs = 0;
    // Only the time of arrival and the TTL are asked for.
    for (let at = control; at < controlEnd; at += (((parts[at] as number) + 7) >> 3) * 2) {
      const value = parts[at + CONTROL.value] as number;
      if (parts[at + CONTROL.level] !== SOL_SOCKET) this.ttl = value;
      else
        this.waitedMs =
          (((wallTime[0] as number) - value) | 0) * 1000 +
          ((wallTime[2] as number) - (parts[at + CONTROL.value + 2] as number)) / 1e6;
    }
    this.makeRoom(header);
    const length = headers[header + HEADER.length] as number;
    if (views[slot]?.length !== length) views[slot] = new Uint8Array(this.data.buffer, slot * SLOT_BYTES, length);
    this.bytes = views[slot];
  }

  private makeRoom(header: number): void {
    this.headers[header + HEADER.sourceRoom] = (PARTS.control - PARTS.source) * 4;
    this.headers[header + HEADER.controlRoom] = (PARTS.words - PARTS.control) * 4;
  }

  private decodeSource(): string {
    return decodeAddress(this.partBytes.subarray(this.source * 4));
  }
}

/** All the sockets of a thread share one batch. */
let shared: DatagramBatch | undefined;

/** Reads what waits in a socket, and returns how many datagrams that was. `listener` must not read a socket itself. */
export function drainSocket(fd: number, listener: (received: Received) => void, most = MAX_READS_PER_DRAIN): number {
  shared ??= new DatagramBatch();
  let total = 0;
  for (let count = DATAGRAMS_A_BATCH; count === DATAGRAMS_A_BATCH && total < most; total += count)
    count = shared.receive(fd, listener);
  return total;
}

/** A socket that is read from the event loop and on demand, and that rests between reads while it is busy. */
export class ReceivingSocket {
  readonly close: () => void;
  private received = 0;

  constructor(
    protected readonly fd: number,
    private readonly deliver: (received: Received) => void,
    private readonly mostReads?: number,
  ) {
    this.close = whileReadable(fd, this.drain, () => this.received);
  }

  readonly drain = (): void => {
    this.received += drainSocket(this.fd, this.deliver, this.mostReads);
  };
}
