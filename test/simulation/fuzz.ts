import { SeededRandom } from '@belay/actors';
import { TARGETS } from './fuzz-targets';

const [name, usual] = process.argv.slice(2) as [string, string];
const { share = 1, prepare } = TARGETS[name]!;
const feed = prepare(new SeededRandom(1).next);
const inputs = Math.ceil(Number(usual) * share);
let accepted = 0;
for (let input = 0; input < inputs; input++) if (feed()) accepted++;
console.log(JSON.stringify({ inputs, accepted }));
