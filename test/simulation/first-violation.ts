import { runScript, trialOf } from '@belay/sim';

const [first, last] = process.argv.slice(2).map(Number) as [number, number];
let found = null;
for (let seed = first; seed <= last && !found; seed++) {
  const { scenario, steps } = trialOf(seed);
  const { violation } = runScript(scenario, steps, { seed, build: 'test', judges: true });
  found = violation && { seed, invariant: violation.invariant, message: violation.message };
}
console.log(JSON.stringify(found ?? null));
