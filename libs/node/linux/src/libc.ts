import { createRequire } from 'node:module';
import { getSystemErrorMap } from 'node:util';
import type * as Koffi from 'koffi';
import { HostError } from './host-error';

type Bytes = Uint8Array;
type Libc = ReturnType<typeof loadLibc>;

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

/** The calls that Node does not offer. Structures are passed as bytes, laid out for 64-bit little-endian Linux. */
function loadLibc() {
  const koffi = loadKoffi();
  const library = koffi.load(null);
  const call = <Args extends unknown[]>(prototype: string): ((...args: Args) => number) => library.func(prototype);
  return {
    koffi,
    socket: call<[family: number, type: number, protocol: number]>('int socket(int, int, int)'),
    socketpair: call<[family: number, type: number, protocol: number, fds: Int32Array]>(
      'int socketpair(int, int, int, void *)',
    ),
    bind: call<[fd: number, address: Bytes, length: number]>('int bind(int, void *, int)'),
    connect: call<[fd: number, address: Bytes, length: number]>('int connect(int, void *, int)'),
    setsockopt: call<[fd: number, level: number, name: number, value: Bytes, length: number]>(
      'int setsockopt(int, int, int, void *, int)',
    ),
    getsockopt: call<[fd: number, level: number, name: number, value: Bytes, length: Int32Array]>(
      'int getsockopt(int, int, int, void *, void *)',
    ),
    send: call<[fd: number, data: Bytes, length: number, flags: number]>('long send(int, void *, size_t, int)'),
    sendto: call<[fd: number, data: Bytes, length: number, flags: number, to: Bytes | null, toLength: number]>(
      'long sendto(int, void *, size_t, int, void *, int)',
    ),
    recvfrom: call<
      [fd: number, data: Bytes, room: number, flags: number, from: Bytes | null, fromRoom: Int32Array | null]
    >('long recvfrom(int, void *, size_t, int, void *, void *)'),
    recvmmsg: call<[fd: number, headers: Int32Array, count: number, flags: number, timeout: null]>(
      'int recvmmsg(int, void *, unsigned int, int, void *)',
    ),
    clockTime: call<[clock: number, timespec: Int32Array]>('int clock_gettime(int, void *)'),
    createTimer: call<[clock: number, flags: number]>('int timerfd_create(int, int)'),
    setTimer: call<[fd: number, flags: number, itimerspec: Uint32Array, before: null]>(
      'int timerfd_settime(int, int, void *, void *)',
    ),
    ioctl: call<[fd: number, request: number, argument: Bytes]>('int ioctl(int, unsigned long, void *)'),
    poll: call<[fds: Int32Array, count: number, timeoutMs: number]>('int poll(void *, unsigned long, int)'),
    interfaceIndex: call<[name: string]>('unsigned int if_nametoindex(const char *)'),
    mmap: library.func('void *mmap(void *, size_t, int, int, int, long)') as (
      ...args: [at: null, bytes: number, protection: number, flags: number, fd: number, offset: number]
    ) => bigint,
    flock: call<[fd: number, operation: number]>('int flock(int, int)'),
    close: call<[fd: number]>('int close(int)'),
    setScheduler: call<[thread: number, policy: number, priority: Int32Array]>(
      'int sched_setscheduler(int, int, void *)',
    ),
    processor: call<[]>('int sched_getcpu()'),
    getAffinity: call<[thread: number, length: number, mask: Bytes]>('int sched_getaffinity(int, size_t, void *)'),
    setAffinity: call<[thread: number, length: number, mask: Bytes]>('int sched_setaffinity(int, size_t, void *)'),
  };
}

/** Loaded on first use, so that a node that needs none of it runs without koffi. */
export const libc = (): Libc => (loaded ??= loadLibc());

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
