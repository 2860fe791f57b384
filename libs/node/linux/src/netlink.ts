import { constants } from 'node:os';
import { bindTo, growBuffers, openSocket, SOCK_RAW, whileReadable } from './descriptor';
import { attempting } from './host-error';
import { checked, lastErrno, libc, systemError } from './libc';

const AF_NETLINK = 16;
const HEADER_BYTES = 16;
const NLMSG_ERROR = 2;
const NLMSG_DONE = 3;
const NLM_F_REQUEST = 1;
const NLM_F_DUMP_INTR = 0x10;
export const NLM_F_DUMP = 0x300;
export const NLA_F_NESTED = 0x8000;
export const AF_BRIDGE = 7;
/** Below the smallest send buffer that a host is likely to have. */
const MAX_WRITE_BYTES = 192 * 1024;
const MAX_DUMP_ATTEMPTS = 8;

export interface NetlinkRequest {
  type: number;
  flags?: number;
  body: Uint8Array;
}

/** `body` is valid only during the call. */
export type NetlinkListener = (type: number, body: Buffer) => void;

const aligned = (length: number): number => (length + 3) & ~3;

export function attribute(type: number, value: Uint8Array | readonly number[]): Buffer {
  const bytes = Buffer.alloc(aligned(4 + value.length));
  bytes.writeUInt16LE(4 + value.length, 0);
  bytes.writeUInt16LE(type, 2);
  bytes.set(value, 4);
  return bytes;
}

/** Visits the attributes that lie in `bytes` from `start` to `end`, giving the bounds of each one's value. */
export function eachAttribute(
  bytes: Buffer,
  start: number,
  end: number,
  visit: (type: number, start: number, end: number) => void,
): void {
  for (let at = start; at + 4 <= end;) {
    const length = bytes.readUInt16LE(at);
    if (length < 4) return;
    visit(bytes.readUInt16LE(at + 2) & 0x3fff, at + 4, at + length);
    at += aligned(length);
  }
}

export function macAt(bytes: Buffer, start: number): string {
  return bytes.toString('hex', start, start + 6).replace(/(..)(?!$)/g, '$1:');
}

/** A netlink socket, for routing unless `protocol` says otherwise. The kernel carries a request out within the write, so nothing here waits. */
export class Netlink {
  readonly fd: number;
  private readonly input = Buffer.alloc(65_536);
  private stopWatching?: () => void;

  /** `groups` is the mask of multicast groups to hear. */
  constructor(groups = 0, protocol = 0) {
    const address = Buffer.alloc(12);
    address.writeUInt16LE(AF_NETLINK, 0);
    address.writeUInt32LE(groups, 8);
    this.fd = attempting('open a netlink socket', undefined, () =>
      openSocket(AF_NETLINK, SOCK_RAW, protocol, (fd) => {
        growBuffers(fd, 32 << 20);
        bindTo(fd, address);
      }),
    );
  }

  /** Writes all the requests at once, and returns the errors by each one's place in the list. */
  request(requests: readonly NetlinkRequest[], listener?: NetlinkListener): Map<number, Error> {
    const errors = new Map<number, Error>();
    let batch: Uint8Array[] = [];
    let bytes = 0;
    const write = (): void => {
      checked(libc().sendto(this.fd, Buffer.concat(batch), bytes, 0, null, 0));
      const whole = this.receive((type, body, sequence) => {
        if (type !== NLMSG_ERROR) listener?.(type, body);
        else if (body.readInt32LE(0) < 0) errors.set(sequence, systemError(-body.readInt32LE(0)));
      });
      if (!whole) errors.set(-1, new Error('some of the answer was lost'));
      batch = [];
      bytes = 0;
    };
    requests.forEach(({ type, flags = 0, body }, sequence) => {
      const header = Buffer.allocUnsafe(HEADER_BYTES).fill(0);
      header.writeUInt32LE(HEADER_BYTES + body.length, 0);
      header.writeUInt16LE(type, 4);
      header.writeUInt16LE(NLM_F_REQUEST | flags, 6);
      header.writeUInt32LE(sequence, 8);
      batch.push(header, body);
      bytes += HEADER_BYTES + body.length;
      if (bytes > MAX_WRITE_BYTES) write();
    });
    if (bytes > 0) write();
    return errors;
  }

  /** Lists a table, starting again if it changed meanwhile. */
  dump<T>(type: number, body: Uint8Array, parse: (body: Buffer) => T | undefined): T[] {
    for (let attempt = 1; ; attempt++) {
      const rows: T[] = [];
      const errors = this.request([{ type, flags: NLM_F_DUMP, body }], (_type, reply) => {
        const row = parse(reply);
        if (row !== undefined) rows.push(row);
      });
      if (errors.size === 0 || attempt === MAX_DUMP_ATTEMPTS) return rows;
    }
  }

  /** Hands over all that is queued. False if the kernel dropped messages, or a dump was disturbed. */
  receive(listener: (type: number, body: Buffer, sequence: number) => void): boolean {
    let whole = true;
    for (;;) {
      const length = libc().recvfrom(this.fd, this.input, this.input.length, 0, null, null);
      if (length < 0 && lastErrno() !== constants.errno.ENOBUFS) return whole;
      if (length < 0) whole = false;
      for (let at = 0; at + HEADER_BYTES <= length; at += aligned(this.input.readUInt32LE(at))) {
        const type = this.input.readUInt16LE(at + 4);
        if (this.input.readUInt16LE(at + 6) & NLM_F_DUMP_INTR) whole = false;
        const body = this.input.subarray(at + HEADER_BYTES, at + this.input.readUInt32LE(at));
        if (type !== NLMSG_DONE) listener(type, body, this.input.readUInt32LE(at + 8));
      }
    }
  }

  watch(readable: () => void): void {
    this.stopWatching = whileReadable(this.fd, readable);
  }

  close(): void {
    if (this.stopWatching) this.stopWatching();
    else libc().close(this.fd);
  }
}
