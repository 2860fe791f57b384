import { Unit, type UnitDefinition } from '@belay/actors';
import { loadConfig } from '@belay/config';
import { decodeMessage } from '@belay/lmp/codec';
import { fromHex } from '@belay/wire';
import { expect, test } from 'vitest';
import { ControlChannels } from '../../libs/protocols/lmp/src/control-channels';
import { chainFile } from '../../libs/testbed/sim/src/optical.fixture';
import { IS_LONG } from './effort';

/** Far more than any negotiation needs after the last mishap. */
const LONGEST_EXCHANGE = 40;

interface Side {
  saved: string;
  /** Datagrams on their way to this side, which arrive in any order. */
  inbox: string[];
}

const channelsAlone: UnitDefinition<any, never, any> = {
  name: 'gateway',
  stateFormat: 1,
  create(kernel) {
    const channels = new ControlChannels(kernel, { channelUp: () => undefined, lastChannelDown: () => undefined });
    return {
      configure: (config) => channels.configure(config),
      handle: (report) => void channels.receive(decodeMessage(fromHex(report.bytes)), report),
    };
  },
};

const channelOf = ({ saved }: Side) => JSON.parse(saved).actors['lmp-control-channel'][0][1];

/** Without an input, the side's next timer expires. */
function step(sides: Side[], index: number, input?: object, inbox = sides[index]!.inbox): Side[] {
  const unit = new Unit(channelsAlone as UnitDefinition, JSON.parse(sides[index]!.saved) ?? undefined);
  const at = input ? unit.kernel.now : unit.kernel.nextDeadline;
  const { effects } = unit.step((input ?? { type: 'timer' }) as any, { at, time: 0 });
  const sent = effects.flatMap((effect: any) => effect.orders ?? []).flatMap((order: any) => order.bytes ?? []);
  return sides.map((side, own) =>
    own === index
      ? { inbox, saved: JSON.stringify(unit.kernel.save()) }
      : { ...side, inbox: [...side.inbox, ...sent].sort() },
  );
}

test.each([
  ['equal intervals', [{}, {}]],
  ['different intervals', [{ hello: '100ms' }, {}]],
  ["a loser that refuses the winner's intervals", [{ 'min-hello': '100ms' }, { hello: '20ms' }]],
  ['a passive winner', [{}, { passive: true }]],
])('over all interleavings, losses and repeats of Config, two nodes agree, with %s', (_, channels) => {
  const { nodes } = loadConfig({
    name: 'x',
    content: JSON.stringify(chainFile({ fibres: 0, channel: (own) => channels[own - 1]! })),
  });
  const start = nodes.reduce(
    (sides, settings, index) =>
      step(sides, index, { type: 'boot', node: settings.name, seed: 1, memory: {}, settings }),
    nodes.map((): Side => ({ saved: 'null', inbox: [] })),
  );
  const done = new Set<string>();
  const open = new Set<string>();
  let endings = 0;
  const explore = (sides: Side[], mishaps: number, path: string[], sinceMishap: number): void => {
    const actors = sides.map(channelOf);
    const key = JSON.stringify([
      mishaps,
      sides.map(({ inbox }) => inbox),
      actors.map(({ state, data }) => [state, data]),
      sides.map(({ saved }) => JSON.parse(saved).timers),
    ]);
    if (open.has(key) || sinceMishap > LONGEST_EXCHANGE) throw new Error(`an endless exchange: ${path}`);
    if (done.has(key)) return;
    open.add(key);
    const isWaiting = (index: number): boolean =>
      actors[index].state !== 'Active' && !nodes[index]!.lmp!.neighbors[0]!.controlChannels[0]!.passive;
    if (sides.every(({ inbox }) => inbox.length === 0)) {
      const sender = actors.findIndex(({ state }) => state === 'ConfSnd');
      const next = sender >= 0 ? sender : actors.findIndex((_actor, index) => isWaiting(index));
      if (next >= 0) explore(step(sides, next), mishaps, [...path, `n${next + 1} waits`], sinceMishap + 1);
      else {
        expect(
          actors.map(({ state, data }) => [state, data.agreed?.remoteId]),
          path.join(', '),
        ).toEqual([
          ['Active', 101],
          ['Active', 102],
        ]);
        // Only a lost answer to a Config that its sender has given up can leave the intervals apart.
        if (!path.some((each) => each.includes('loses ConfigAck')))
          expect(actors[0].data.agreed.helloIntervalMs, path.join(', ')).toBe(actors[1].data.agreed.helloIntervalMs);
        endings++;
      }
    }
    sides.forEach(({ inbox }, index) => {
      const name = `n${index + 1}`;
      for (const bytes of new Set(inbox)) {
        const { type } = decodeMessage(fromHex(bytes));
        const report = { type: 'lmp.received', neighbor: `n${2 - index}`, address: `10.0.1.${2 - index}`, bytes };
        const rest = inbox.toSpliced(inbox.indexOf(bytes), 1);
        explore(step(sides, index, report, rest), mishaps, [...path, `${name} reads ${type}`], sinceMishap + 1);
        if (mishaps === 0) continue;
        explore(step(sides, index, report), mishaps - 1, [...path, `${name} reads ${type} and keeps a copy`], 0);
        explore(
          sides.with(index, { ...sides[index]!, inbox: rest }),
          mishaps - 1,
          [...path, `${name} loses ${type}`],
          0,
        );
      }
      if (mishaps > 0 && isWaiting(index))
        explore(step(sides, index), mishaps - 1, [...path, `${name} times out early`], 0);
    });
    open.delete(key);
    done.add(key);
  };
  explore(start, IS_LONG ? 3 : 1, [], 0);
  console.log(`${done.size} states, ${endings} of them at rest`);
  expect(endings).toBeGreaterThan(1);
});
