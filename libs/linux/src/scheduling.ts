import { hasLibc, libc } from './libc';

const SCHED_FIFO = 1;
const SCHED_RESET_ON_FORK = 0x4000_0000;

/** Puts the calling thread ahead of every ordinary one. False without CAP_SYS_NICE. */
export function runInRealTime(priority: number): boolean {
  return hasLibc() && libc().setScheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, Int32Array.of(priority)) === 0;
}
