import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { Bed } from '../e2e/harness';
import { run, tool } from './tools';

/** Members have names of their own for a bundle. */
const bundle = (node: string, roid: number, values: string, name = `${node}-${roid}`) => ({
  series: `belay_bundle_active{node="${node}",group="1",system="s",roid="${roid}",bundle="${name}"}`,
  values,
});
const ofPe1 = (name: string, values: string, labels = '') => ({ series: `belay_${name}{node="pe1"${labels}}`, values });
const bundleDown = (planned: boolean) =>
  ofPe1('alarms', '1x9', `,code="bundle-down",severity="critical",planned="${planned}"`);
const firing = (alert: string, time: string, count: number) => ({
  expr: `count(ALERTS{alertname="${alert}",alertstate="firing"}) or vector(0)`,
  eval_time: time,
  exp_samples: [{ labels: '{}', value: count }],
});

test.for([
  [
    'keep quiet through a failover, and fire when no PE forwards',
    [bundle('pe1', 1, '1 1 0 0 0 0 0'), bundle('pe2', 1, '0 0 1 1 0 0 0')],
    [firing('BelayBundleActiveNowhere', '3m', 0), firing('BelayBundleActiveNowhere', '6m', 1)],
  ],
  [
    'tell two bundles of one name apart',
    [bundle('pe1', 1, '1x9', 'be1'), bundle('pe2', 2, '0x9', 'be1')],
    [firing('BelayBundleActiveNowhere', '6m', 1)],
  ],
  [
    'fire for a gateway that is gone, for days, until it is back',
    [ofPe1('ready', '1 1 1 stale _x1600 1x9'), ofPe1('planned_work', '0 0 0 stale')],
    Object.entries({ '3m': 0, '6m': 1, '2h': 1, '26h': 1, '1608m': 0 }).map(([time, count]) =>
      firing('BelayGatewayGone', time, count),
    ),
  ],
  [
    'give planned work four hours',
    [ofPe1('ready', '0 0 0 stale'), ofPe1('planned_work', '0 1 1 stale')],
    [firing('BelayGatewayGone', '3h', 0), firing('BelayGatewayGone', '5h', 1)],
  ],
  [
    "fire for a service's critical alarm, whichever replica has it, and for a service that stays behind",
    [
      {
        series: 'belay_service_alarms{unit="mlacp",pod="a",code="site-silent",severity="critical"}',
        values: '1 stale',
      },
      { series: 'belay_service_alarms{unit="mlacp",pod="b",code="site-silent",severity="critical"}', values: '_ 1x8' },
      { series: 'belay_service_behind_seconds{unit="mlacp"}', values: '0 90 0 60x9' },
    ],
    [firing('BelayFleetAlarm', '2m', 1), firing('BelayServiceBehind', '6m', 0), firing('BelayServiceBehind', '9m', 1)],
  ],
  [
    'fire for a control channel, spare links, a degraded span and fibres in doubt',
    [
      ...['channel-down', 'test-failed'].map((code) => ofPe1('alarms', '1x20', `,code="lmp-${code}",planned="false"`)),
      ofPe1('lmp_channel_up', '0x20', ',channel="1"'),
      ofPe1('lmp_channel_up', '1x20', ',channel="2"'),
      ofPe1('lmp_data_links', '2x20', ',state="Down"'),
      ...['degraded_spans', 'lmp_links_in_doubt'].map((name) => ofPe1(name, '0 1x19')),
    ],
    ['BelayControlChannelDown', 'BelayDataLinksUnfit', 'BelaySpanDegraded', 'BelayLitLinksInDoubt'].flatMap((alert) => [
      firing(alert, '1m', 0),
      firing(alert, '18m', 1),
    ]),
  ],
  ...[true, false].map((planned) => [
    `${planned ? 'keep quiet' : 'fire'} for an outage that is ${planned ? '' : 'not '}planned`,
    [bundle('pe1', 1, '0x9'), bundleDown(planned)],
    ['BelayCriticalAlarm', 'BelayBundleActiveNowhere'].map((alert) => firing(alert, '6m', Number(!planned))),
  ]),
])('the alerts %s', async ([, series, expectations], context) => {
  const file = Bed.for(context).write('alerts.test.json', {
    rule_files: [resolve('deploy/monitoring/alerts.yaml')],
    tests: [{ interval: '1m', input_series: series, promql_expr_test: expectations }],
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
