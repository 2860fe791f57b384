import { createRequire } from 'node:module';
import { getSystemErrorMap } from 'node:util';
import type * as Koffi from 'koffi';
import { HostError } from './host-error';

type Bytes = Uint8Array;

/** The calls that Node does not offer. Structures are passed as bytes, laid out for 64-bit little-endian Linux. */
interface Libc {
  koffi: typeof Koffi;
  socket(family: number, type: number, protocol: number): number;
  socketpair(family: number, type: number, protocol: number, fds: Int32Array): number;
  bind(fd: number, address: Bytes, length: number): number;
  connect(fd: number, address: Bytes, length: number): number;
  setsockopt(fd: number, level: number, name: number, value: Bytes, length: number): number;
  send(fd: number, data: Bytes, length: number, flags: number): number;
  sendto(fd: number, data: Bytes, length: number, flags: number, to: Bytes | null, toLength: number): number;
  recvfrom(
    fd: number,
    data: Bytes,
    room: number,
    flags: number,
    from: Bytes | null,
    fromRoom: Int32Array | null,
  ): number;
  recvmmsg(fd: number, headers: Int32Array, count: number, flags: number, timeout: null): number;
  clockTime(clock: number, timespec: Int32Array): number;
  createTimer(clock: number, flags: number): number;
  setTimer(fd: number, flags: number, itimerspec: Uint32Array, before: null): number;
  ioctl(fd: number, request: number, argument: Bytes): number;
  poll(fds: Int32Array, count: number, timeoutMs: number): number;
  close(fd: number): number;
  interfaceIndex(name: string): number;
  setScheduler(thread: number, policy: number, priority: Int32Array): number;
  processor(): number;
  getAffinity(thread: number, length: number, mask: Bytes): number;
  setAffinity(thread: number, length: number, mask: Bytes): number;
}

let loaded: Libc | undefined;

function loadKoffi(): typeof Koffi {
  const uses = 'Ports, TCP MD5 and TTL checks';
  if (process.platform !== 'linux' || !['x64', 'arm64', 'riscv64', 'loong64'].includes(process.arch)) {
    throw new HostError(`${uses} need 64-bit Linux. \`belay lab\` runs anywhere.`);
  }
  try {
    return createRequire(import.meta.url)('koffi');
  } catch (error) {
    const [cause] = String(error).split('\n');
    throw new HostError(`${uses} need the koffi package, which did not load (${cause}). Install Belay again.`);
  }
}

/** Loaded on first use, so that a node that needs none of it runs without koffi. */
export function libc(): Libc {
  if (loaded) return loaded;
  const koffi = loadKoffi();
  const c = koffi.load(null);
  return (loaded = {
    koffi,
    socket: c.func('int socket(int, int, int)'),
    socketpair: c.func('int socketpair(int, int, int, void *)'),
    bind: c.func('int bind(int, void *, int)'),
    connect: c.func('int connect(int, void *, int)'),
    setsockopt: c.func('int setsockopt(int, int, int, void *, int)'),
    send: c.func('long send(int, void *, size_t, int)'),
    sendto: c.func('long sendto(int, void *, size_t, int, void *, int)'),
    recvfrom: c.func('long recvfrom(int, void *, size_t, int, void *, void *)'),
    recvmmsg: c.func('int recvmmsg(int, void *, unsigned int, int, void *)'),
    clockTime: c.func('int clock_gettime(int, void *)'),
    createTimer: c.func('int timerfd_create(int, int)'),
    setTimer: c.func('int timerfd_settime(int, int, void *, void *)'),
    ioctl: c.func('int ioctl(int, unsigned long, void *)'),
    poll: c.func('int poll(void *, unsigned long, int)'),
    interfaceIndex: c.func('unsigned int if_nametoindex(const char *)'),
    close: c.func('int close(int)'),
    setScheduler: c.func('int sched_setscheduler(int, int, void *)'),
    processor: c.func('int sched_getcpu()'),
    getAffinity: c.func('int sched_getaffinity(int, size_t, void *)'),
    setAffinity: c.func('int sched_setaffinity(int, size_t, void *)'),
  });
}

export function hasLibc(): boolean {
  try {
    libc();
    return true;
  } catch {
    return false;
  }
}

export function lastErrno(): number {
  return libc().koffi.errno();
}

export function systemError(errno: number): Error & { code: string } {
  const [code, message] = getSystemErrorMap().get(-errno) ?? [`E${errno}`, `error ${errno}`];
  return Object.assign(new Error(message), { code });
}

export function checked(result: number): number {
  if (result < 0) throw systemError(lastErrno());
  return result;
}

export function addressOf(bytes: Bytes): bigint {
  return libc().koffi.address(bytes);
}
