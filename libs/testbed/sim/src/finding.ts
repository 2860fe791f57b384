import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FileDisk } from '@belay/event-log';
import { describeStep, type Step } from '@belay/lab';
import { runScript, type RunOptions } from './run';
import type { Violation } from './safety';
import { labFileOf, type Trial } from './seeds';
import type { World } from './world';

/** A seed that broke an invariant, reduced to the faults that matter and written to disk. */
export interface Finding {
  seed: number;
  invariant: string;
  message: string;
  faults: string[];
  /** The lab file that plays it again, and its nodes' logs. */
  file: string;
  directory: string;
}

/** Writes the nodes' logs in the layout of a lab's data directory. */
export function writeLogs({ nodes }: World, directory: string): void {
  for (const { name, disk, isForeign } of nodes.values()) {
    if (isForeign) continue;
    const { directory: own, markFile } = new FileDisk(join(directory, name));
    if (existsSync(own) && readdirSync(own).length > 0)
      throw Object.assign(new Error(`${own} is not empty. Give --data a new directory.`), { name: 'OptionError' });
    mkdirSync(own, { recursive: true });
    for (const [file, bytes] of disk.files) writeFileSync(join(own, file), bytes);
    if (disk.mark) writeFileSync(markFile, disk.mark);
  }
}

/** Drops faults one at a time for as long as the same invariant still fails. */
export function shrink({ scenario, steps }: Trial, options: RunOptions, { invariant }: Violation): Step[] {
  let fewest = steps;
  for (let before = Infinity; fewest.length < before;) {
    before = fewest.length;
    for (const step of fewest) {
      const fewer = fewest.filter((other) => other !== step);
      if (runScript(scenario, fewer, options).violation?.invariant === invariant) fewest = fewer;
    }
  }
  return fewest;
}

/** Shrinks a failing trial, and writes it under `root` as a lab file beside its logs. */
export function keepFinding(trial: Trial, options: RunOptions, found: Violation, root: string): Finding {
  const { scenario } = trial;
  const { seed } = options;
  const steps = shrink(trial, options, found);
  const { world, violation = found } = runScript(scenario, steps, options);
  const { invariant, message } = violation;
  const directory = join(root, `seed-${seed}`);
  const file = `${directory}.yaml`;
  writeLogs(world, directory);
  writeFileSync(file, labFileOf({ scenario, steps }, seed, message));
  return { seed, invariant, message, faults: steps.map((step) => describeStep(step)), file, directory };
}
