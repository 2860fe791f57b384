import { readdirSync, readFileSync } from 'node:fs';
import { FileDisk, readLog } from '@belay/event-log';
import type { StepRecord } from '@belay/actors';
import { Testbed, type Program } from '../interop/harness';

export { range } from '../interop/harness';

/** One kind of work, measured beside its peer or baseline in the same run. */
export interface Figure {
  work: string;
  unit: string;
  samples: number[];
  beside: string;
  besideSamples: number[];
  target?: [words: string, isMet: boolean];
}

export interface Effort {
  trials: number;
  /** Also at ten times the usual size. */
  tenfold: boolean;
  minutes: number | undefined;
}

export type Benchmark = (effort: Effort) => Promise<Figure[]>;

/** By the nearest rank, so with fewer than a hundred trials p99 is the worst. */
export const quantile = (samples: number[], share: number): number =>
  samples.toSorted((a, b) => a - b)[Math.ceil(share * samples.length) - 1] ?? NaN;
export const median = (samples: number[]): number => quantile(samples, 0.5);
export const thousands = (number: number): string => number.toLocaleString('en');

export async function repeat<Sample>(trials: number, trial: () => Promise<Sample>): Promise<Sample[]> {
  const samples: Sample[] = [];
  while (samples.length < trials) samples.push(await trial());
  return samples;
}

export async function timed(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

type AnyBed = Pick<Testbed, 'close' | 'transcript'>;

const openBeds = new Set<AnyBed>();
export const closeBeds = (): Promise<unknown> => Promise.all([...openBeds].map((bed) => bed.close()));

export const withBed = <Result>(use: (bed: Testbed) => Promise<Result>): Promise<Result> => onBed(new Testbed(), use);

/** The bed is closed afterwards, and also if the benchmark is interrupted. */
export async function onBed<Bed extends AnyBed, Result>(bed: Bed, use: (bed: Bed) => Promise<Result>): Promise<Result> {
  openBeds.add(bed);
  try {
    return await use(bed);
  } catch (error) {
    console.error(bed.transcript(8));
    throw error;
  } finally {
    openBeds.delete(bed);
    await bed.close();
  }
}

export const withChildren = (pid: number): number[] => [
  pid,
  ...readdirSync(`/proc/${pid}/task`)
    .flatMap((task) => readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').split(' ').filter(Boolean))
    .flatMap((child) => withChildren(Number(child))),
];
const sumOver = (programs: Program[], read: (pid: number) => number): number =>
  programs.flatMap(({ child }) => withChildren(child.pid!)).reduce((sum, pid) => sum + read(pid), 0);

const statusMb = (field: string) => (pid: number) =>
  Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1]) / 1024;

/** Measures the programs together with their child processes. */
export const residentMb = (...programs: Program[]): number => sumOver(programs, statusMb('VmRSS'));
export const peakMb = (...programs: Program[]): number => sumOver(programs, statusMb('VmHWM'));
export const descriptors = (...programs: Program[]): number =>
  sumOver(programs, (pid) => readdirSync(`/proc/${pid}/fd`).length);

function usedMs(task: string): number {
  const fields = readFileSync(`/proc/${task}/stat`, 'utf8').split(') ')[1]!.split(' ');
  return (Number(fields[11]) + Number(fields[12])) * 10;
}

export const processorMs = (...programs: Program[]): number => sumOver(programs, (pid) => usedMs(`${pid}`));
/** Without the keepalives, which never rest. */
export const mainThreadMs = (...programs: Program[]): number =>
  sumOver(programs, (pid) => usedMs(`${pid}/task/${pid}`));

export function* stepsOf(data: string): Generator<StepRecord> {
  for (const record of readLog(new FileDisk(data))) if (record.kind === 'step') yield record;
}
