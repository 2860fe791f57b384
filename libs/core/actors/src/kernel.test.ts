import { expect, test } from 'vitest';
import { Kernel } from './kernel';
import { defineMachine } from './machine';
import { commonReasons } from './reason';
import { RECORD_FORMAT, SnapshotAssembler, splitSnapshot, type LogRecord } from './record';
import { Replayer } from './replay';
import { TimerQueue } from './timer-queue';
import { sameJson } from './same-json';
import { Unit, type UnitDefinition } from './unit';

const lamp = defineMachine<'OFF' | 'ON', null, { type: 'pressed' | 'timed out' }>({
  kind: 'lamp',
  initial: 'OFF',
  states: { OFF: { on: { pressed: 'ON' } }, ON: { entry: 'wait', on: { 'timed out': 'OFF' } } },
  actions: { wait: (self) => self.startTimer('timed out', 100 + Math.floor(self.random() * 50)) },
});

const stairs: UnitDefinition<any> = {
  name: 'stairs',
  stateFormat: 1,
  create(kernel) {
    const lamps = kernel.actors(lamp);
    return {
      configure: (count) => Array.from({ length: count }, (_, index) => lamps.spawn(`lamp${index}`, null)),
      handle() {
        for (const each of lamps.values()) each.send({ type: 'pressed' });
        kernel.tell('meter', { type: 'lit' });
        kernel.tell('meter', { type: 'counted' });
      },
    };
  },
};

const boot = (settings: number) => ({ type: 'boot', node: 'n', seed: 7, memory: {}, drained: false, settings });
const at = (ms: number, time = ms) => ({ at: ms, time });

function lit(count: number) {
  const unit = new Unit(stairs);
  unit.step(boot(count), at(0));
  return { unit, outcome: unit.step({ type: 'press' }, at(10)) };
}

test('one step moves thousands of actors, and what it tells a unit goes out as one effect', () => {
  const { outcome } = lit(5000);
  expect(outcome.transitions).toHaveLength(5000);
  expect(outcome.effects).toEqual([{ type: 'tell', to: 'meter', messages: [{ type: 'lit' }, { type: 'counted' }] }]);
});

test('a restored unit has its timers, and goes on as one that never stopped', () => {
  const { unit } = lit(3);
  const restored = new Unit(stairs, JSON.parse(JSON.stringify(unit.kernel.save())));
  expect(restored.kernel.nextDeadline).toBe(unit.kernel.nextDeadline);
  const [live, again] = [unit, restored].map((each) => each.step({ type: 'timer' }, at(200)));
  expect(again!.transitions.map(({ to }) => to)).toEqual(['OFF', 'OFF', 'OFF']);
  expect(again).toEqual(live);
});

test('an actor runs its actions again after an arc that has none', () => {
  const { unit } = lit(1);
  unit.step({ type: 'timer' }, at(200));
  expect(unit.step({ type: 'press' }, at(300)).transitions).toMatchObject([{ from: 'OFF', to: 'ON' }]);
  expect(unit.step({ type: 'timer' }, at(500)).transitions).toMatchObject([{ from: 'ON', to: 'OFF' }]);
});

test('a step of the wall clock fires no timer', () => {
  expect(lit(1).unit.step({ type: 'timer' }, at(20, 1e12)).transitions).toEqual([]);
});

test('timers of one deadline expire in the order that they were set', () => {
  const queue = new TimerQueue();
  const fired: string[] = [];
  const [a, b, c, d] = [...'abcd'].map((name) => queue.timer(() => fired.push(name)));
  for (const [timer, deadline] of [
    [a, 5],
    [b, 5],
    [c, 1],
    [d, 2],
    [a, 5],
  ] as const)
    timer!.setAt(deadline);
  d!.stop();
  queue.expire(5);
  expect(fired).toEqual(['c', 'b', 'a']);
});

test('a table that names an action it lacks is refused when it is defined', () => {
  expect(() => defineMachine({ kind: 'x', initial: 'A', states: { A: { entry: 'gone' } } })).toThrow('x names gone');
});

test('states are equal in any key order, and not with a value changed or added', () => {
  expect(sameJson({ a: undefined, b: [1, { c: 2, d: 3 }] }, { b: [1, { d: 3, c: 2 }] })).toBe(true);
  expect(sameJson({ b: [1] }, { b: [1], c: 0 })).toBe(false);
  expect(sameJson({ b: [1] }, { b: [2] })).toBe(false);
});

function logOf(): LogRecord[] {
  const unit = new Unit(stairs);
  const head = (seq: number) => ({ format: RECORD_FORMAT, node: 'n', boot: 1, seq, ...at(seq * 100) });
  const steps = [boot(2), { type: 'press' }, { type: 'timer' }, { type: 'timer' }].map((input, index) => {
    const own = head(index + 2);
    return { ...own, kind: 'step' as const, unit: 'stairs', input, ...unit.step(input, own) };
  });
  return [{ ...head(1), kind: 'boot', build: 'a', stateFormats: { stairs: 1 } }, ...steps];
}

const divergences = (records: LogRecord[], replayer: Replayer) =>
  records.flatMap((record) => replayer.add(record) ?? []).map(({ record, part }) => `${record.seq} ${part}`);

test('a replay compares everything under the same build, and the effects under another', () => {
  const records: any[] = logOf();
  expect(divergences(records, new Replayer([stairs], 'a'))).toEqual([]);
  records[2].transitions[0].reason = 'reworded';
  expect(divergences(records, new Replayer([stairs], 'a'))).toEqual(['3 transitions']);
  expect(divergences(records, new Replayer([stairs], 'b'))).toEqual([]);
  records[2].effects = [];
  expect(divergences(records, new Replayer([stairs], 'b'))).toEqual(['3 effects']);
});

test('under another build no words are compared, and a difference names both builds', () => {
  const saying = (text: string, obstacle: boolean): UnitDefinition<any> => ({
    ...stairs,
    create: (kernel) => ({
      configure() {
        const reason = commonReasons.event(text);
        kernel.tell('meter', {
          type: 'said',
          reason,
          obstacle: obstacle ? reason : undefined,
          ports: [{ reason: text }],
        });
        kernel.alarms.raise({ code: 'dark' } as any, 'hall', text);
        kernel.restate({ kind: 'lamp', id: text }, reason);
      },
    }),
  });
  const [booted, step] = logOf() as [LogRecord, any];
  const records = [booted, { ...step, ...new Unit(saying('then', true)).step(step.input, step) }];
  expect(divergences(records, new Replayer([saying('now', true)], 'b'))).toEqual([]);
  const replayer = new Replayer([saying('then', false)], 'b');
  expect(records.map((record) => replayer.add(record))[1]).toMatchObject({ writtenBy: 'a', replayedBy: 'b' });
});

test('nothing is replayed across a missing record', () => {
  const replayer = new Replayer([stairs], 'a');
  expect(divergences(logOf().toSpliced(2, 1), replayer)).toEqual([]);
  expect(replayer.replayed).toBe(1);
  expect(replayer.skipped).toBe(2);
});

test('a large snapshot is split below 1 MB a part, and is whole only with every part', () => {
  const snapshot = { build: 'a', stateFormats: {}, units: { stairs: lit(5000).unit.kernel.save() } };
  const parts = [...splitSnapshot(snapshot)].map((text, part, all): any => ({
    seq: part + 1,
    part,
    parts: all.length,
    text,
  }));
  expect(parts.length).toBeGreaterThan(2);
  expect(Math.max(...parts.map((part) => JSON.stringify(part).length))).toBeLessThan(1e6);
  const assemble = (records: any[], assembler = new SnapshotAssembler()) =>
    records.map((part) => assembler.add(part)).at(-1);
  expect(assemble(parts)).toEqual(snapshot);
  expect(assemble(parts.toSpliced(1, 1))).toBeUndefined();
});

test.each([0, 128, 300])('all %d orders of a step are handed over in order, whole batches while it runs', (count) => {
  const orders = Array.from({ length: count }, (_, index) => ({ type: `order ${index}` }));
  const handed: unknown[] = [];
  const kernel = new Kernel();
  kernel.onOrders = (batch) => handed.push(...batch);
  const { effects } = kernel.step(at(0), () => {
    for (const order of orders) kernel.pace(order);
    expect(handed).toHaveLength(count - (count % 128));
  });
  expect(handed).toEqual(orders);
  expect(effects).toEqual(count > 0 ? [{ type: 'pacer.orders', orders }] : []);
});

test('actors of a machine without guards or actions follow its arcs, each on its own', () => {
  const door = defineMachine<'SHUT' | 'OPEN', null, { type: 'pushed' | 'slammed' }>({
    kind: 'door',
    initial: 'SHUT',
    states: { SHUT: { on: { pushed: 'OPEN' } }, OPEN: {} },
    on: { slammed: 'SHUT' },
  });
  const kernel = new Kernel();
  const doors = kernel.actors(door);
  const { transitions } = kernel.step(at(0), () => {
    const [front, back] = ['front', 'back'].map((id) => doors.spawn(id, null));
    for (const type of ['pushed', 'pushed', 'slammed'] as const) front!.send({ type });
    back!.send({ type: 'slammed' });
  });
  expect(transitions.map(({ id, from, to }) => `${id} ${from} ${to}`)).toEqual(['front SHUT OPEN', 'front OPEN SHUT']);
});
