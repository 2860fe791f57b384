import { Unit } from '@belay/actors';
import { messagesOf, Network } from '@belay/ldp/testing';
import { expect, test } from 'vitest';
import { describeIccp, iccpGateway, member } from '../../libs/protocols/iccp/src/layer.fixture';
import { IS_LONG } from './effort';

/** What an operator may configure: nothing, the group alone, or the group with its application. */
const LEVELS = [{}, { 100: 'none' }, { 100: 'app' }] as Record<number, string>[];
const NAMES = ['pe1', 'pe2'];
/** Far more than any handshake needs after the last edit. */
const LONGEST_EXCHANGE = 60;

interface Side {
  saved: string;
  connection: string;
  level: number;
  /** Writes on their way to this side. */
  inbox: string[];
}

const gateway = iccpGateway();
const configs = NAMES.map((name, index) => LEVELS.map((groups) => member(name, [NAMES[1 - index]!], groups)));
const unitOf = ({ saved }: Side) => new Unit(gateway, JSON.parse(saved));

function step(sides: Side[], index: number, input: object, change: Partial<Side>): Side[] {
  const unit = unitOf(sides[index]!);
  const { effects } = unit.step(input as any, { at: 0, time: 0 });
  const written = effects.flatMap((effect: any) => (effect.type === 'tcp.send' ? effect.bytes : []));
  return sides.map((side, own) =>
    own === index
      ? { ...side, ...change, saved: JSON.stringify(unit.kernel.save()) }
      : { ...side, inbox: [...side.inbox, ...written] },
  );
}

/** A key for a state of the search. It leaves out message ids, counters and wording, which change no behaviour. */
function stateKey(sides: Side[], edits: number): string {
  const parts = sides.map(({ saved, level, inbox }) => {
    const actors = Object.entries<any[]>(JSON.parse(saved).actors).map(([kind, all]) =>
      all.map(([, { state, data }]) =>
        kind.startsWith('iccp')
          ? [state, data.owesConnect, data.acknowledged]
          : Object.keys(data.link?.capabilities ?? {}),
      ),
    );
    return [
      level,
      actors,
      inbox.map((bytes) =>
        messagesOf(bytes).map(
          (each) =>
            `${describeIccp(each)} ${each.tlvs.map(({ code, value }) => code + (code === 0x700 ? `/${value[0]}` : ''))}`,
        ),
      ),
    ];
  });
  return JSON.stringify([edits, parts]);
}

test('over all interleavings of edits and messages, two peers connect exactly as far as both are configured', () => {
  const network = new Network([gateway]);
  const nodes = configs.map((levels) => network.start(levels[0]!));
  network.settle();
  const start = nodes.map((node): Side => ({
    ...{ saved: JSON.stringify(node.units.get('gateway')!.unit.kernel.save()), level: 0, inbox: [] },
    connection: node.effects.findLast(({ type }) => type === 'tcp.send').connection,
  }));
  const done = new Set<string>();
  const open = new Set<string>();
  let endings = 0;
  const explore = (sides: Side[], edits: number, path: string[], sinceEdit: number): void => {
    const key = stateKey(sides, edits);
    if (open.has(key) || sinceEdit > LONGEST_EXCHANGE) throw new Error(`an endless exchange: ${path}`);
    if (done.has(key)) return;
    open.add(key);
    if (sides.every(({ inbox }) => inbox.length === 0)) {
      const reached = sides
        .map((side) => unitOf(side).view('iccp') as any[])
        .map(([row]) => Number(row?.state === 'OPERATIONAL') + Number(row?.applications.app === 'OPERATIONAL'));
      const shared = Math.min(...sides.map(({ level }) => level));
      expect(reached, path.join(', ')).toEqual([shared, shared]);
      endings++;
    }
    sides.forEach(({ inbox: [bytes, ...inbox], connection, level: before }, index) => {
      if (bytes)
        explore(
          step(sides, index, { type: 'tcp.data', connection, bytes }, { inbox }),
          edits,
          [...path, `${NAMES[index]} reads`],
          sinceEdit + 1,
        );
      configs[index]!.forEach((settings, level) => {
        if (edits === 0 || level === before) return;
        explore(
          step(sides, index, { type: 'configure', settings }, { level }),
          edits - 1,
          [...path, `${NAMES[index]} to level ${level}`],
          0,
        );
      });
    });
    open.delete(key);
    done.add(key);
  };
  explore(start, IS_LONG ? 5 : 4, [], 0);
  console.log(`${done.size} states, ${endings} of them at rest`);
  expect(endings).toBeGreaterThan(20);
});
