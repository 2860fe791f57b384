import { MemoryReader, Replayer, type LogRecord, type UpgradeStep } from '@belay/actors';
import { loadNode } from '@belay/config';
import { expect, test } from 'vitest';
import { NODE_UNITS, type NodeUnit } from '../node-units';
import { Sequencer } from '../sequencer';
import { codeOfWords } from './format-1-reasons';

test('every unit has a step to each of its state formats', () => {
  expect(NODE_UNITS.map(({ upgrades = [] }) => upgrades.length + 1)).toEqual(
    NODE_UNITS.map((unit) => unit.stateFormat),
  );
});

test('a node that ran 0.1.0 keeps all its cross-connects lit, where any other waits for a test', () => {
  const dataLinks = [1, 2, 3, 4].map((id) => ({ id, 'remote-id': id, interface: `fibre${id}` }));
  const neighbor = {
    ...{ 'node-id': '10.0.0.2', 'control-channels': [{ id: 1, address: '10.0.0.2' }] },
    'te-links': [{ id: 1, 'remote-id': 1, 'data-links': dataLinks }],
  };
  const lmp = { 'hardware-socket': 'o.sock', neighbors: { neighbor }, 'cross-connects': [{ from: '1/1', to: '1/2' }] };
  const content = JSON.stringify({ nodes: { n: { 'router-id': '10.0.0.1', lmp } } });
  const litAfter = (format: number): string[] => {
    const effects: any[] = [];
    const append = (record: unknown) => effects.push(...(JSON.parse(JSON.stringify(record)).effects ?? []));
    const host = { now: () => ({ at: 0, time: 0 }), perform() {}, wakeAt() {}, append };
    new Sequencer(host, { node: 'n', boot: 2, lastSeq: 9, build: 'test', units: NODE_UNITS }).boot({
      ...{ config: loadNode({ name: 'x', content }).node, seed: 1, drained: false },
      memory: { gateway: { 'lmp.started': true, 'lmp.cross-connects': { '1/4': '1/3' } } },
      memoryFormats: { gateway: format },
    });
    return effects.flatMap(({ paths = [] }) => paths).map(({ from, to }) => `${from}>${to}`);
  };
  expect(litAfter(1)).toEqual(['1/1>1/2', '1/3>1/4']);
  expect(litAfter(2)).toEqual([]);
});

test.each([
  ['pe2 says Down (Neighbor Signaled Session Down)', 'bfd-session', 'bfd.peerSays', ['pe2', 'Down', 3]],
  ['pe2 says Path Down', 'peer-liveness', 'redundancy.conceded', ['pe2']],
  ['an operator switched it over to pe2', 'bundle', 'mlacp.switchedOver', ['pe2']],
  ['an operator switched it over to pe2', 'election', 'pw-red.switchedOver', ['pe2']],
  [
    'taken over from pe1: no BFD packet from pe1 for 150 ms',
    'bundle',
    'mlacp.takenOver',
    ['pe1', { code: 'bfd.silence', params: ['pe1', 150] }],
  ],
  [
    'isolated from the core: every core interface is down (a, b)',
    'bundle',
    'redundancy.isolated',
    [{ code: 'redundancy.coreLinksDown', params: [['a', 'b']] }],
  ],
  ['the driver is broken', 'dataplane', 'common.uncoded', ['the driver is broken']],
])('the stored words "%s" of a %s get their code', (words, kind, code, params) => {
  expect(codeOfWords(words, kind)).toEqual({ code, params });
});

/** A gateway that adds up, and remembers the sum. Format 2 has other names for everything. */
function adder(format: 1 | 2): NodeUnit {
  const [sum, step, times] = format === 1 ? ['sum', 'step', 'times'] : ['total', 'increment', 'count'];
  const rename = (from: string, to: string) => (value: any) => {
    value[to] = value[from];
    Reflect.deleteProperty(value, from);
  };
  const upgrade: UpgradeStep = {
    state: ({ tables }) => rename('step', 'increment')(tables['settings']![0]![1]),
    settings: rename('step', 'increment'),
    memory: rename('sum', 'total'),
    input: rename('times', 'count'),
  };
  return {
    name: 'gateway',
    stateFormat: format,
    upgrades: format === 1 ? [] : [upgrade],
    settings: () => ({ [step!]: 5 }),
    create(kernel) {
      const settings = kernel.cell<any>('settings', {});
      return {
        configure: (given) => void Object.assign(settings, given),
        handle(input: any) {
          const value = (kernel.recall<number>(sum!) ?? 0) + settings[step!] * input[times!];
          kernel.remember(sum!, value);
          kernel.emit({ type: 'added', value });
        },
      };
    },
  };
}

function boot(format: 1 | 2, records: LogRecord[]): Sequencer {
  const reader = new MemoryReader();
  records.forEach((record) => reader.add(record));
  const host = {
    now: () => ({ at: 0, time: 0 }),
    perform() {},
    wakeAt() {},
    append: (record: unknown) => records.push(JSON.parse(JSON.stringify(record))),
  };
  const position = { node: 'n', boot: (records.at(-1)?.boot ?? 0) + 1, lastSeq: records.length };
  const sequencer = new Sequencer(host, { ...position, build: `build ${format}`, units: [adder(format)] });
  sequencer.boot({
    config: { name: 'n' } as any,
    seed: 1,
    drained: false,
    memory: reader.memory,
    memoryFormats: reader.formats,
  });
  return sequencer;
}

test('memory, settings, inputs and snapshots of an older format reach a unit in its own', () => {
  const records: LogRecord[] = [];
  const old = boot(1, records);
  old.input({ type: 'add', times: 1 } as any);
  old.snapshot();
  old.input({ type: 'add', times: 2 } as any);
  const stored = JSON.stringify(records);
  for (const from of [0, records.findIndex(({ kind }) => kind === 'snapshot')]) {
    const replayer = new Replayer([adder(2)], 'build 2');
    for (const record of records.slice(from)) replayer.add(record);
    expect(replayer.unit('gateway')!.kernel.recall('total')).toBe(15);
  }
  expect(JSON.stringify(records)).toBe(stored);
  boot(2, records).input({ type: 'add', count: 1 } as any);
  expect(records.at(-1)).toMatchObject({ effects: [{ key: 'total' }, { type: 'added', value: 20 }] });
});
