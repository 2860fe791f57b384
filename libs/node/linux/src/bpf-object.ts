import { constants } from 'node:os';
import { fileURLToPath } from 'node:url';
import { listOf } from '@belay/actors';
import { lacksCapability } from './capabilities';
import { HostError } from './host-error';
import { type Handle, libbpf } from './libbpf';
import { addressOf, lastErrno, libc, systemError } from './libc';

const PROT_READ_WRITE = 3;
const MAP_SHARED = 1;
const MAP_FAILED = 2n ** 64n - 1n;
/** `struct bpf_object_open_opts` of libbpf 1.0: its size, and the offsets of `kernel_log_buf` and `kernel_log_size`. */
const OPEN_OPTIONS = { bytes: 80, log: 56, logBytes: 64 };
/** The most that Linux 6.1 takes. Before 6.4, a log that does not fit loses its end, which has the objection. */
const LOG_BYTES = 2 ** 24 - 1;

/** The rows of an array map made with BPF_F_MMAPABLE. Any thread may map them, and they stay mapped. */
export function mapRows(fd: number, bytes: number): ArrayBuffer {
  const address = libc().mmap(null, bytes, PROT_READ_WRITE, MAP_SHARED, fd, 0);
  if (address === MAP_FAILED) throw systemError(lastErrno());
  return libc().koffi.view(address, bytes);
}

export class BpfMap {
  readonly fd: number;
  readonly valueBytes: number;
  readonly capacity: number;

  constructor(map: Handle) {
    this.fd = libbpf().mapFd(map);
    this.valueBytes = libbpf().valueSize(map);
    this.capacity = libbpf().maxEntries(map);
  }

  set(key: ArrayBufferView, value: ArrayBufferView): void {
    const result = libbpf().update(this.fd, key, value, 0);
    if (result < 0) throw systemError(-result);
  }

  /** Returns whether the map has the key. */
  get(key: ArrayBufferView, value: ArrayBufferView): boolean {
    return libbpf().lookUp(this.fd, key, value) === 0;
  }

  delete(key: ArrayBufferView): void {
    libbpf().remove(this.fd, key);
  }
}

interface Needs {
  capabilities: readonly ('CAP_BPF' | 'CAP_PERFMON' | 'CAP_NET_ADMIN')[];
  /** The oldest version. */
  linux: string;
}

/** A compiled `.bpf.c` file, loaded into the kernel. What has been attached outlives it. */
export class BpfObject {
  private readonly object: Handle;

  /** `what` completes "Cannot load ...". Throws a HostError that names what the host lacks. */
  constructor(file: URL, what: string, { capabilities, linux }: Needs) {
    const refusal = (cause: string): HostError => new HostError(`Cannot load ${what}: ${cause}.`);
    const lacking = capabilities.filter(
      (each) => lacksCapability(each) && (each === 'CAP_NET_ADMIN' || lacksCapability('CAP_SYS_ADMIN')),
    );
    if (lacking.length > 0) throw refusal(`permission denied. Run as root or grant ${listOf(lacking)}`);
    const log = Buffer.alloc(LOG_BYTES);
    const options = Buffer.alloc(OPEN_OPTIONS.bytes);
    options.writeUInt32LE(OPEN_OPTIONS.bytes, 0);
    options.writeBigUInt64LE(addressOf(log), OPEN_OPTIONS.log);
    options.writeUInt32LE(LOG_BYTES, OPEN_OPTIONS.logBytes);
    const object = libbpf().open(fileURLToPath(file), options);
    if (!object) throw refusal(`${fileURLToPath(file)}: ${systemError(lastErrno()).message}. Install Belay again`);
    const errno = -libbpf().load(object);
    if (errno !== 0) {
      libbpf().close(object);
      throw refusal(whyNotLoaded(errno, log.toString('latin1', 0, log.indexOf(0)), linux));
    }
    this.object = object;
  }

  map(name: string): BpfMap {
    return new BpfMap(libbpf().findMap(this.object, name) ?? missing(name));
  }

  program(name: string): Handle {
    return libbpf().findProgram(this.object, name) ?? missing(name);
  }

  close(): void {
    libbpf().close(this.object);
  }
}

function missing(name: string): never {
  throw new Error(`the BPF object has no ${name}`);
}

function whyNotLoaded(errno: number, log: string, linux: string): string {
  const { EPERM, ENOSYS, ESRCH, ENOMEM } = constants.errno;
  const { message } = systemError(errno);
  if (errno === ENOSYS) return 'the kernel has no bpf() call. It needs CONFIG_BPF_SYSCALL';
  if (errno === ESRCH)
    return 'the kernel does not describe its types in /sys/kernel/btf/vmlinux. It needs CONFIG_DEBUG_INFO_BTF';
  if (errno === EPERM) return `${message}. A user namespace, a seccomp filter or a security module forbids bpf()`;
  if (errno === ENOMEM) return `${message}. Raise the memory limit`;
  // The verifier ends with its objection, and then a line of statistics.
  const objection = log.trim().split('\n').at(-2);
  return `the kernel refused it (${objection ?? message}). It needs Linux ${linux} or later, without lockdown for confidentiality`;
}
