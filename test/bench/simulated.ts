import { Unit } from '@belay/actors';
import { running } from '../../libs/sim/src/network.fixture';
import { median, range, repeat, timed, type Benchmark } from './figures';

/** The time that both PEs' units spend on one cut link, among so many bundles. */
function unitTimes(bundles: number, trials: number): number[] {
  const { act } = running({ bundles });
  const { step } = Unit.prototype;
  let spentMs = 0;
  Unit.prototype.step = function (input, moment) {
    const start = performance.now();
    const outcome = step.call(this, input, moment);
    spentMs += performance.now() - start;
    return outcome;
  };
  const samples = range(trials).map((index) => {
    spentMs = 0;
    act('cut', `pe1/ac${index}`, {}, 30);
    return spentMs;
  });
  Unit.prototype.step = step;
  return samples;
}

export const oneChange: Benchmark = async () => {
  // The larger goes first, so that it does not gain from code that the smaller has warmed.
  const [many, few] = [unitTimes(4000, 40), unitTimes(40, 40)];
  const work = 'Handling one cut link among 4,000 bundles, in the units of both PEs';
  return [{ work, unit: 'ms', samples: many, beside: 'among 40', besideSamples: few }];
};

export const simulation: Benchmark = async ({ trials }) => {
  const HOUR_MS = 3_600_000;
  const samples = await repeat(trials, async () => {
    const { act } = running();
    const hour = () => range(60).forEach((minute) => act('power-off', `pe${(minute % 2) + 1}`, {}, 5000)(55_000));
    return HOUR_MS / (await timed(hour));
  });
  const work = 'Simulating two PEs at BFD 50 ms for an hour, with a power-off each minute';
  return [
    { work, unit: 'x', samples, beside: 'real time', besideSamples: [1], target: ['1,000x', median(samples) >= 1000] },
  ];
};
