import { HostError } from './host-error';
import { libc } from './libc';

type Bytes = ArrayBufferView;
/** A pointer to one of libbpf's structures. */
export type Handle = bigint;
type Libbpf = ReturnType<typeof loadLibbpf>;

let loaded: Libbpf | undefined;

function openLibrary() {
  const { koffi } = libc();
  try {
    return koffi.load('libbpf.so.1');
  } catch (error) {
    const [cause] = (error as Error).message.split('\n');
    throw new HostError(`libbpf 1.0 or later did not load (${cause}). Install it: on Debian, apt install libbpf1.`);
  }
}

/** A call that returns a number gives a negative errno when it fails. One that returns a handle gives null, and sets errno. */
function loadLibbpf() {
  const library = openLibrary();
  const call = <Args extends unknown[], Result = number>(prototype: string): ((...args: Args) => Result) =>
    library.func(prototype);
  // What goes wrong is reported as a HostError, so libbpf's own account is not printed.
  call<[print: null]>('void *libbpf_set_print(void *)')(null);
  return {
    open: call<[path: string, options: Bytes], Handle | null>('void *bpf_object__open_file(const char *, void *)'),
    load: call<[object: Handle]>('int bpf_object__load(void *)'),
    close: call<[object: Handle], undefined>('void bpf_object__close(void *)'),
    findProgram: call<[object: Handle, name: string], Handle | null>(
      'void *bpf_object__find_program_by_name(void *, const char *)',
    ),
    programFd: call<[program: Handle]>('int bpf_program__fd(void *)'),
    findMap: call<[object: Handle, name: string], Handle | null>(
      'void *bpf_object__find_map_by_name(void *, const char *)',
    ),
    mapFd: call<[map: Handle]>('int bpf_map__fd(void *)'),
    valueSize: call<[map: Handle]>('uint32_t bpf_map__value_size(void *)'),
    maxEntries: call<[map: Handle]>('uint32_t bpf_map__max_entries(void *)'),
    update: call<[fd: number, key: Bytes, value: Bytes, flags: number]>(
      'int bpf_map_update_elem(int, void *, void *, uint64_t)',
    ),
    lookUp: call<[fd: number, key: Bytes, value: Bytes]>('int bpf_map_lookup_elem(int, void *, void *)'),
    remove: call<[fd: number, key: Bytes]>('int bpf_map_delete_elem(int, void *)'),
    attachToNamespace: call<[program: Handle, namespaceFd: number], Handle | null>(
      'void *bpf_program__attach_netns(void *, int)',
    ),
    createTcHook: call<[hook: Bytes]>('int bpf_tc_hook_create(void *)'),
    attachTc: call<[hook: Bytes, options: Bytes]>('int bpf_tc_attach(void *, void *)'),
    queryTc: call<[hook: Bytes, options: Bytes]>('int bpf_tc_query(void *, void *)'),
    detachTc: call<[hook: Bytes, options: Bytes]>('int bpf_tc_detach(void *, void *)'),
  };
}

/** The host's own libbpf, loaded on first use. */
export const libbpf = (): Libbpf => (loaded ??= loadLibbpf());
