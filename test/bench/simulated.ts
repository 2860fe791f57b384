import { Unit } from '@belay/actors';
import { running } from '../../libs/testbed/sim/src/network.fixture';
import { median, range, repeat, timed, type Benchmark } from './figures';

/** The time that both PEs' units spend on one cut link. */
function unitTime({ act }: ReturnType<typeof running>, port: number): number {
  const { step } = Unit.prototype;
  let spentMs = 0;
  Unit.prototype.step = function (input, moment) {
    const start = performance.now();
    const outcome = step.call(this, input, moment);
    spentMs += performance.now() - start;
    return outcome;
  };
  act('cut', `pe1/ac${port}`, {}, 30);
  Unit.prototype.step = step;
  return spentMs;
}

export const oneChange: Benchmark = async () => {
  const [large, small] = [running({ bundles: 4000 }), running({ bundles: 40 })];
  // In turns, so that neither gains from code that the other has warmed.
  const pairs = range(40).map((port) => [unitTime(large, port), unitTime(small, port)] as const);
  const work = 'Handling one cut link among 4,000 bundles, in the units of both PEs';
  return [
    {
      work,
      unit: 'ms',
      samples: pairs.map(([many]) => many),
      beside: 'among 40',
      besideSamples: pairs.map(([, few]) => few),
    },
  ];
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
