import { cpus, loadavg } from 'node:os';
import { parseArgs } from 'node:util';
import { bfdLoad } from './bfd';
import { falseFailures } from './false-failures';
import { manyCircuits, oneCircuit } from './circuits';
import { consoleAtScale } from './console';
import { closeBeds, median, quantile, type Benchmark, type Figure } from './figures';
import { failovers } from './failover/failover';
import { negotiations } from './failover/negotiations';
import { fleet } from './fleet/fleet';
import { forwarding, forwardingAtScale, programming } from './forwarding';
import { replay, shipping } from './log';
import { localising, manyTeLinks } from './lmp';
import { outages, splitBrain } from './outages';
import { probes } from './probes';
import { binding, memory, showWhileStarting } from './pseudowires';
import { readBack } from './read-back';
import { resources } from './resources';
import { incidents } from './incidents';
import { seek } from './seek';
import { oneChange, simulation } from './simulated';
import { soak } from './soak';
import { start } from './start';

const USUAL: Record<string, Benchmark> = {
  outages,
  ...failovers,
  negotiations,
  'split-brain': splitBrain,
  binding,
  probes,
  'read-back': readBack,
  forwarding,
  'forwarding-at-scale': forwardingAtScale,
  programming,
  'bfd-load': bfdLoad,
  'false-failures': falseFailures,
  localising,
  'te-links': manyTeLinks,
  'one-change': oneChange,
  'one-circuit': oneCircuit,
  'many-circuits': manyCircuits,
  simulation,
  replay,
  seek,
  incidents,
  shipping,
  fleet,
  memory,
  start,
  'show-while-starting': showWhileStarting,
};
const ALL: Record<string, Benchmark> = { ...USUAL, soak, resources, console: consoleAtScale };

const options = {
  trials: { type: 'string', default: '10' },
  minutes: { type: 'string' },
  tenfold: { type: 'boolean', default: false },
} as const;
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const unknown = positionals.find((name) => !Object.hasOwn(ALL, name));
if (unknown) {
  console.error(`There is no benchmark ${unknown}. Choose from ${Object.keys(ALL).join(', ')}.`);
  process.exit(2);
}

const rounded = (value: number): string => Number(value.toPrecision(3)).toLocaleString('en');
const cell = (samples: number[], unit: string): string =>
  `${rounded(median(samples))} ${unit}${samples.length > 1 ? ` (p99 ${rounded(quantile(samples, 0.99))}, n=${samples.length})` : ''}`;
const row = ({ work, unit, samples, beside, besideSamples, target }: Figure): string =>
  `| ${work} | ${cell(samples, unit)} | ${beside}: ${cell(besideSamples, unit)} | ${target ? `${target[0]}: ${target[1] ? 'met' : '**missed**'}` : ''} |`;

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void closeBeds().finally(() => process.exit(1)));
console.log(
  `${cpus().length} cores of ${cpus()[0]?.model}, Node ${process.versions.node}, load ${loadavg()[0]!.toFixed(1)} at the start\n`,
);
console.log('| Work | Median | Beside | Target |\n|---|---|---|---|');
for (const name of positionals.length > 0 ? positionals : Object.keys(USUAL)) {
  try {
    const effort = {
      trials: Number(values.trials),
      tenfold: values.tenfold,
      minutes: values.minutes === undefined ? undefined : Number(values.minutes),
    };
    const figures = await ALL[name]!(effort);
    for (const figure of figures) console.log(row(figure));
    if (name === 'soak' && figures.some(({ target }) => target?.[1] === false)) process.exitCode = 1;
  } catch (error) {
    console.error(`${name} could not be measured:`, error);
    process.exitCode = 1;
  }
}
process.exit();
