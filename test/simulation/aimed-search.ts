import type { LogRecord } from '@belay/actors';
import { type DataplaneEffect, planForLoss } from '@belay/dataplane';
import { aimedTrialOf, labFileOf, runScript } from '@belay/sim';

/** What leaves a plan this soon before its peer is given up has gone stale at the worst moment. */
const LATE_MS = 5;

const [first, last] = process.argv.slice(2).map(Number) as [number, number];
const found = { violations: [] as string[], trials: 0, carriedOut: 0, withdrawnLate: 0 };

/** Returns a listener that counts what becomes of one run's plans. */
function countPlans(): (record: LogRecord) => void {
  const plans = new Map<string, string | undefined>();
  const withdrawnAt = new Map<string, number>();
  return (record) => {
    if (record.kind !== 'step') return;
    const { node, at, transitions, effects } = record;
    for (const { kind, id, to } of transitions) {
      if (kind === 'plan' && to === 'carried out') found.carriedOut++;
      const leftAt = withdrawnAt.get(`${node} ${planForLoss(id)}`) ?? -Infinity;
      if (kind === 'peer-liveness' && to === 'FAILED' && at >= leftAt && at < leftAt + LATE_MS) found.withdrawnLate++;
    }
    for (const { change } of effects.filter(({ type }) => type === 'dataplane.apply') as DataplaneEffect[]) {
      const pseudowires = change.services.flatMap(({ pseudowires }) => pseudowires);
      for (const part of [...change.ports, ...pseudowires]) {
        const key = `${node} ${'id' in part ? part.id : part.name}`;
        const before = plans.get(key);
        if (before !== undefined && before !== part.plan && !part.forwarding) withdrawnAt.set(`${node} ${before}`, at);
        plans.set(key, part.plan);
      }
    }
  };
}

for (let seed = first; seed <= last; seed++) {
  const trial = aimedTrialOf(seed, 'test');
  if (!trial) continue;
  const { violation } = runScript(trial.scenario, trial.steps, { seed, build: 'test', onRecord: countPlans() });
  found.trials++;
  if (violation) found.violations.push(labFileOf(trial, seed, violation.message));
}
console.log(JSON.stringify(found));
