import { constants } from 'node:os';
import { type Handle, libbpf } from './libbpf';
import { systemError } from './libc';

export type Direction = 'ingress' | 'egress';

/** `enum bpf_tc_attach_point`. */
const ATTACH_POINTS = { ingress: 1, egress: 2 };
const BPF_TC_F_REPLACE = 1;
/** Belay has one filter in each direction, ahead of the interface's others. The next run finds it by its handle. */
const HANDLES = { ingress: 0xbe1a, egress: 0xbe1b };
const PRIORITY = 1;

/** `struct bpf_tc_hook` and `struct bpf_tc_opts`, each of which begins with its own size. */
const hookOf = (index: number, direction: Direction): Uint32Array =>
  Uint32Array.of(24, 0, index, ATTACH_POINTS[direction], 0, 0);
const optionsOf = (direction: Direction, fd = 0, flags = 0): Uint32Array =>
  Uint32Array.of(32, 0, fd, flags, 0, HANDLES[direction], PRIORITY, 0);

/** The word of `struct bpf_tc_opts` in which libbpf returns the program's id. */
const PROGRAM_ID = 4;
const programIds = new Map<Handle, number | undefined>();

/** Takes the place of any earlier one with no frame passing unseen, and stays when this process ends. */
export function attachTcFilter(index: number, direction: Direction, program: Handle): void {
  const hook = hookOf(index, direction);
  const options = optionsOf(direction, libbpf().programFd(program), BPF_TC_F_REPLACE);
  let result = libbpf().createTcHook(hook);
  if (result === 0 || result === -constants.errno.EEXIST) result = libbpf().attachTc(hook, options);
  if (result < 0) throw systemError(-result);
  programIds.set(program, options[PROGRAM_ID]);
}

/** Asks the kernel whether a filter is still as `attachTcFilter` made it. */
export function hasTcFilter(index: number, direction: Direction, program: Handle): boolean {
  const options = optionsOf(direction);
  return libbpf().queryTc(hookOf(index, direction), options) === 0 && options[PROGRAM_ID] === programIds.get(program);
}

/** There need not be one. */
export function detachTcFilter(index: number, direction: Direction): void {
  libbpf().detachTc(hookOf(index, direction), optionsOf(direction));
}
