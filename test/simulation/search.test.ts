import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { allArcs } from '@belay/sim';
import { expect, test } from 'vitest';
import { IS_LONG, runJson } from './effort';

const SEEDS = IS_LONG ? 10_000 : 30;
/** Seeds for one process: enough to repay its warm-up, and few enough that no core idles long at the end. */
const SEEDS_A_BATCH = IS_LONG ? 250 : 15;

interface Batch {
  violations: unknown[];
  unreached: string[];
}

async function searchOnEveryCore(): Promise<Batch[]> {
  const batches: Batch[] = [];
  let next = 1;
  const work = async (): Promise<void> => {
    while (next <= SEEDS) {
      const flags = ['--seed', next, '--runs', SEEDS_A_BATCH, '--coverage', '--json'];
      next += SEEDS_A_BATCH;
      const batch: Batch = await runJson('dist/belay.js', 'sim', ...flags);
      if (batch.violations.length > 0) console.log(batch.violations);
      batches.push(batch);
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  return batches;
}

/** The rows of the manual's table, each a machine and then arcs such as `A -> B`. */
function listedArcs(): string[] {
  const rows = readFileSync('docs/simulation.md', 'utf8').matchAll(/^\| `([a-z-]+)` +\|([^|]+ -> [^|]+)\|/gm);
  return [...rows].flatMap(([, kind, arcs]) => [...arcs!.matchAll(/`([^`]+)`/g)].map(([, arc]) => `${kind}: ${arc}`));
}

test('the seeds break no invariant, and leave unreached the transitions that the manual lists', async () => {
  const batches = await searchOnEveryCore();
  const unreached = allArcs().filter((arc) => batches.every((batch) => batch.unreached.includes(arc)));
  const listed = listedArcs();
  expect({
    violations: batches.flatMap(({ violations }) => violations),
    listedButReached: listed.filter((arc) => !unreached.includes(arc)),
    unreachedButNotListed: IS_LONG ? unreached.filter((arc) => !listed.includes(arc)) : [],
  }).toEqual({ violations: [], listedButReached: [], unreachedButNotListed: [] });
});
