import { readdir, readFile } from 'node:fs/promises';
import { hasLibc, libc } from './libc';

const SCHED_OTHER = 0;
const SCHED_FIFO = 1;
/** Among the fields of a thread's `stat` that follow its name: see proc(5). */
const RT_PRIORITY_FIELD = 37;
const SCHED_RESET_ON_FORK = 0x4000_0000;
const CPU_SET_BYTES = 128;

/** Puts the calling thread ahead of every ordinary one. False without CAP_SYS_NICE. */
export function runInRealTime(priority: number): boolean {
  return hasLibc() && libc().setScheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, Int32Array.of(priority)) === 0;
}

/** Tries it for an instant, since a cgroup may refuse it in spite of CAP_SYS_NICE. */
export function mayRunInRealTime(): boolean {
  if (!runInRealTime(1)) return false;
  libc().setScheduler(0, SCHED_OTHER | SCHED_RESET_ON_FORK, Int32Array.of(0));
  return true;
}

export async function hasRealTimeThread(): Promise<boolean> {
  for (const thread of await readdir('/proc/self/task')) {
    // A thread may end meanwhile.
    const stat = await readFile(`/proc/self/task/${thread}/stat`, 'utf8').catch(() => '');
    if (Number(stat.slice(stat.lastIndexOf(')') + 2).split(' ')[RT_PRIORITY_FIELD]) > 0) return true;
  }
  return false;
}

/** The processor that the calling thread is on; -1 if the host cannot tell. */
export const currentProcessor = (): number => (hasLibc() ? libc().processor() : -1);

/**
 * Moves the calling thread off a processor, if it is there and may run on another. A real-time thread wakes where it
 * last ran, even if that stops an ordinary one while other processors are idle.
 */
export function leaveProcessor(processor: number): void {
  if (processor < 0 || processor !== currentProcessor()) return;
  const allowed = new Uint8Array(CPU_SET_BYTES);
  if (libc().getAffinity(0, CPU_SET_BYTES, allowed) !== 0) return;
  const others = allowed.map((bits, index) => (index === processor >> 3 ? bits & ~(1 << (processor & 7)) : bits));
  if (libc().setAffinity(0, CPU_SET_BYTES, others) === 0) libc().setAffinity(0, CPU_SET_BYTES, allowed);
}
