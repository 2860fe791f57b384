import { readFileSync } from 'node:fs';
import { loadScenario } from '@belay/lab';
import { runScript, trialOf } from '@belay/sim';

const [first, last, file] = process.argv.slice(2);
const lab = file === undefined ? undefined : loadScenario({ name: file, content: readFileSync(file, 'utf8') });
let found = null;
for (let seed = Number(first); seed <= Number(last) && !found; seed++) {
  const { scenario, steps } = lab ? { scenario: lab, steps: lab.script } : trialOf(seed);
  const { violation } = runScript(scenario, steps, { seed, build: 'test', judges: !lab });
  found = violation && { seed, invariant: violation.invariant, message: violation.message };
}
console.log(JSON.stringify(found ?? null));
