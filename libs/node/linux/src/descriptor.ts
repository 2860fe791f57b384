import { addressOf, checked, libc } from './libc';

export const AF_UNIX = 1;
export const AF_INET = 2;
export const AF_INET6 = 10;
export const SOCK_STREAM = 1;
export const SOCK_DGRAM = 2;
export const SOCK_RAW = 3;
export const SOL_SOCKET = 1;
export const IPPROTO_IP = 0;
export const IPPROTO_IPV6 = 41;
export const NONBLOCK_CLOEXEC = 0x800 | 0x80000;

export const SO_REUSEADDR = 2;
const SO_ATTACH_FILTER = 26;
export const SO_RCVBUF = 8;
const SO_RCVBUFFORCE = 33;
const SO_SNDBUF = 7;
export const SO_SNDBUFFORCE = 32;

/** Opens a non-blocking socket, and closes it again if `prepare` throws. */
export function openSocket(family: number, type: number, protocol: number, prepare: (fd: number) => void): number {
  const fd = checked(libc().socket(family, type | NONBLOCK_CLOEXEC, protocol));
  try {
    prepare(fd);
    return fd;
  } catch (error) {
    libc().close(fd);
    throw error;
  }
}

export function setOption(fd: number, level: number, name: number, value: number | Uint8Array): void {
  const bytes = typeof value === 'number' ? new Uint8Array(Int32Array.of(value).buffer) : value;
  checked(libc().setsockopt(fd, level, name, bytes, bytes.length));
}

export function attachFilter(fd: number, instructions: Uint8Array): void {
  const program = Buffer.alloc(16);
  program.writeUInt16LE(instructions.length / 8, 0);
  program.writeBigUInt64LE(addressOf(instructions), 8);
  setOption(fd, SOL_SOCKET, SO_ATTACH_FILTER, program);
}

const [IP_TOS, IPV6_TCLASS] = [1, 67];
/** DSCP CS6 (RFC 4594, 3.2). */
const NETWORK_CONTROL = 0xc0;

/** Marks all that a socket sends for the queue that routers keep for network control. A listener's connections inherit it. */
export function markAsNetworkControl(fd: number, family: number): void {
  if (family === AF_INET) setOption(fd, IPPROTO_IP, IP_TOS, NETWORK_CONTROL);
  else setOption(fd, IPPROTO_IPV6, IPV6_TCLASS, NETWORK_CONTROL);
}

export function bindTo(fd: number, address: Uint8Array): void {
  checked(libc().bind(fd, address, address.length));
}

/** Only CAP_NET_ADMIN may pass the system's limit; others get as much as it allows. */
export function growBuffers(fd: number, bytes: number): void {
  try {
    setOption(fd, SOL_SOCKET, SO_RCVBUFFORCE, bytes);
    setOption(fd, SOL_SOCKET, SO_SNDBUFFORCE, bytes);
  } catch {
    setOption(fd, SOL_SOCKET, SO_RCVBUF, bytes);
    setOption(fd, SOL_SOCKET, SO_SNDBUF, bytes);
  }
}

/** koffi's callbacks stop once their handle is collected. */
const handles = new Set<unknown>();

/** Waking up costs more than a packet does, so a socket that wakes its thread this often is read at intervals instead. */
const BUSY = { wakeUps: 4, withinMs: 2, restMs: 2 };

/**
 * Calls `read` from the event loop while `fd` is readable. The result stops that and closes `fd`. With `received`, which
 * counts all packets so far, a busy socket rests between reads.
 */
export function whileReadable(fd: number, read: () => void, received?: () => number): () => void {
  let [wakeUps, countedSince] = [0, 0];
  const resume = (): void => void (handles.has(handle) && handle.start({ readable: true }, callback));
  const rest = (before: number | undefined, wasQuiet = false): void =>
    void setTimeout(() => {
      if (handles.has(handle)) read();
      const after = received?.();
      if (after === before && wasQuiet) resume();
      else rest(after, after === before);
    }, BUSY.restMs);
  const callback = (status: unknown): void => {
    read();
    if (received && handles.has(handle)) {
      const now = performance.now();
      if (now - countedSince > BUSY.withinMs) [wakeUps, countedSince] = [0, now];
      if (++wakeUps >= BUSY.wakeUps) {
        handle.stop();
        return rest(received());
      }
    }
    // An error on the socket, which `read` has now taken, stops the poll.
    if (typeof status === 'number' && status < 0) resume();
  };
  const handle = libc().koffi.node.poll(fd, { readable: true }, callback);
  handles.add(handle);
  return () => {
    if (!handles.delete(handle)) return;
    handle.close();
    libc().close(fd);
  };
}

/** Resolves to false if the socket has an error instead. */
export function whenWritable(fd: number, signal: AbortSignal): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const release = (): void => {
      signal.removeEventListener('abort', abort);
      handles.delete(handle);
      handle.close();
    };
    const abort = (): void => {
      release();
      reject(signal.reason);
    };
    const handle = libc().koffi.node.poll(fd, { writable: true }, (status: unknown) => {
      release();
      resolve(status === 0);
    });
    handles.add(handle);
    signal.addEventListener('abort', abort);
  });
}
