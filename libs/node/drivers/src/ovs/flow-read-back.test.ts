import { expect, test } from 'vitest';
import { FlowReadBack } from './flow-read-back';
import { type FlowDrift, FlowTable } from './flow-table';
import { flowKey, match, readings } from './openflow';

const COUNT = 10_000;

/** A switch that holds one flow for each of many services. `held` has an octet for each one's actions, by serial. */
function programmed() {
  const flows = new FlowTable();
  const held = new Map<number, number>();
  for (let number = 1; number <= COUNT; number++) {
    flows.set(`service s${number}`, [[flowKey(200, 1, match.inPort(number)), '']]);
    held.set(number, 0);
  }
  flows.takeChanges();
  const listed: number[] = [];
  const answer = (request: string): Buffer => {
    if (request === readings.tables)
      return Buffer.concat([Buffer.from(held.size.toString(16).padStart(16, '0'), 'hex')], 24);
    const [cookie, mask] = [28, 36].map((at) => Buffer.from(request, 'hex').readInt32BE(at) & 0x7fff_ffff);
    const entries = [...held].flatMap(([serial, actions]) => {
      if ((serial & mask!) !== cookie) return [];
      const entry = Buffer.alloc(56, actions);
      entry.writeUInt16BE(entry.length, 0);
      entry.writeUInt32BE(2 ** 31 + serial, 28);
      return entry;
    });
    listed.push(entries.length);
    return Buffer.concat(entries);
  };
  const drifts: FlowDrift[] = [];
  const readBack = new FlowReadBack({ read: (request, done) => done(answer(request)) }, flows, (drift) =>
    drifts.push(drift),
  );
  const turns = (count: number) => Array.from({ length: count }, () => readBack.turn());
  return { flows, held, listed, drifts, turns };
}

test('a sound switch is read a few flows at a time, and a changed or unwanted one is found within a round', () => {
  const { held, listed, drifts, turns } = programmed();
  turns(32);
  expect(drifts).toEqual([]);
  expect(Math.max(...listed)).toBeLessThanOrEqual(500);
  held.set(32, 1).set(32 * COUNT, 0);
  turns(1);
  expect(drifts).toEqual([{ missing: 0, changed: 1, removals: [expect.any(String)], owners: ['service s32'] }]);
});

test('one lost flow is found at the next turn, and only it is sent again', () => {
  const { flows, held, listed, drifts, turns } = programmed();
  turns(1);
  held.delete(777);
  turns(1);
  expect(drifts).toMatchObject([{ missing: 1, owners: ['service s777'] }]);
  expect(Math.max(...listed)).toBeLessThanOrEqual(4000);
  expect(flows.takeChanges()).toMatchObject([{ owner: 'service s777' }]);
});
