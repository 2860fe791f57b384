import { readFileSync } from 'node:fs';
import { LIVE_VIEWS, type Row } from '@belay/control';
import type { Sequencer } from '@belay/gateway';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { openApiDocument } from '../../libs/fleet/http/src/openapi';
import { withCircuits } from '../../libs/node/runtime/src/bundle-rows';
import { withTraffic } from '../../libs/node/runtime/src/traffic-rows';
import { networkOf } from '../../libs/testbed/sim/src/network.fixture';
import { SimStepRunner } from '../../libs/testbed/sim/src/sim-step-runner';
import { checkerOf } from './openapi.fixture';

const LABS = ['circuits', 'lightpaths', 'optical-incident', 'optical-verify', 'pw-red'];
const LOOKS = 20;
const faultsOf = checkerOf(openApiDocument('test'));

/** As the host completes them. */
function servedRows(sequencer: Sequencer, view: string): object[] {
  const rows = sequencer.view(view) as Row[];
  return view === 'pw' ? withTraffic(rows, undefined) : view === 'mlacp' ? withCircuits(rows, sequencer.config!) : rows;
}

test("the rows of every view match the OpenAPI document, all through the labs' scripts", () => {
  const seen = new Set<string>();
  for (const lab of LABS) {
    const { world, wait } = networkOf(parse(readFileSync(`deploy/labs/${lab}.yaml`, 'utf8')));
    const look = (): void => {
      for (const { sequencer } of world.nodes.values()) {
        for (const view of LIVE_VIEWS) {
          const rows = sequencer ? servedRows(sequencer, view) : [];
          if (rows.length > 0) seen.add(view);
          expect(faultsOf(`/api/v1/show/${view}`, rows), lab).toEqual([]);
        }
      }
    };
    world.startAll(0);
    for (const waitMs of [1, 5000]) {
      wait(waitMs);
      look();
    }
    const scriptMs = new SimStepRunner(world).schedule(world.scenario.script) - world.time.now + 2000;
    for (let count = 0; count < LOOKS; count++) {
      wait(scriptMs / LOOKS);
      look();
    }
  }
  // Only a running node has revisions: see test/e2e/http.test.ts.
  expect([...seen].sort()).toEqual(LIVE_VIEWS.filter((view) => view !== 'revisions').sort());
});

test('a row with a field too many, too few or of another type does not match', () => {
  const row = { node: 'pe1', since: new Date(0).toISOString(), reason: '', revision: 1, by: 'a', source: 'file' };
  const counts = [{}, { more: 1 }, { by: undefined }, { revision: '1' }].map(
    (change) => faultsOf('/api/v1/show/revisions', [{ ...row, ...change }]).length,
  );
  expect(counts).toEqual([0, 1, 1, 1]);
});
