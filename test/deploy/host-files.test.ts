import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { Bed } from '../e2e/harness';
import { run, tool } from './tools';

const bundle = (node: string, values: string) => ({
  series: `belay_bundle_active{node="${node}",group="1",system="s",roid="1"}`,
  values,
});
const firing = (alert: string, time: string, count: number) => ({
  expr: `count(ALERTS{alertname="${alert}",alertstate="firing"}) or vector(0)`,
  eval_time: time,
  exp_samples: [{ labels: '{}', value: count }],
});

test('the alerts keep quiet through a failover, and fire when no PE forwards or one has gone', async (context) => {
  const ready = { series: 'belay_ready{node="pe1"}', values: '1 1 1 stale' };
  const file = Bed.for(context).write('alerts.test.json', {
    rule_files: [resolve('deploy/monitoring/alerts.yaml')],
    tests: [
      {
        interval: '1m',
        input_series: [bundle('pe1', '1 1 0 0 0 0 0'), bundle('pe2', '0 0 1 1 0 0 0'), ready],
        promql_expr_test: [
          ...[firing('BelayBundleActiveNowhere', '3m', 0), firing('BelayBundleActiveNowhere', '6m', 1)],
          ...[firing('BelayGatewayGone', '3m', 0), firing('BelayGatewayGone', '6m', 1)],
        ],
      },
    ],
  });
  expect(await run(tool('promtool'), 'test', 'rules', file)).toContain('SUCCESS');
});

test("the dashboard's queries parse", async (context) => {
  const { panels } = JSON.parse(readFileSync('deploy/monitoring/dashboard.json', 'utf8'));
  const rules = panels.map(({ id, targets }: any) => ({ record: `panel_${id}`, expr: targets[0].expr }));
  const file = Bed.for(context).write('panels.json', { groups: [{ name: 'panels', rules }] });
  expect(await run(tool('promtool'), 'check', 'rules', file)).toContain(`${panels.length} rules found`);
});

test('systemd finds nothing wrong with the units', async () => {
  expect(await run('sh', '-c', 'systemd-analyze verify ./deploy/systemd/*.service 2>&1')).not.toMatch(
    /belay(-hold)?\.service/,
  );
});
