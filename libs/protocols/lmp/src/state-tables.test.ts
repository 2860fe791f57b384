import { Kernel, type Machine } from '@belay/actors';
import { expect, test } from 'vitest';
import { controlChannel } from './control-channel';
import { activeDataLink, passiveDataLink } from './data-link';
import { teLink } from './te-link';

/**
 * Sends every event in every state. `arcs` are the figure's, as `FROM event,event TO`, where `a` and `b` after an event
 * are the RFC's two cases of it. Whatever the figure does not draw must leave the state as it is.
 */
function check(machine: Machine<any, any, any, any>, events: Record<number, string>, arcs: string[]): void {
  const drawn = new Map(
    arcs
      .map((arc) => arc.split(' '))
      .flatMap(([from, all, to]) => all!.split(',').map((event) => [`${from} ${event}`, to])),
  );
  for (const state of Object.keys(machine.table.states)) {
    for (const [number, type] of Object.entries(events)) {
      for (const variant of 'ab') {
        const data = {
          config: { passive: variant === 'b' && number !== '14' },
          messageId: 1,
          transmissions: 0,
          unanswered: 0,
        };
        const saved = { [machine.kind]: [['x', { state, data, since: 0, reason: '' }]] } as any;
        const actor = new Kernel({ random: 0, moment: { at: 0, time: 0 }, tables: {}, timers: [], actors: saved })
          .actors(machine)
          .get('x')!;
        actor.send({ type, isAcceptable: variant === 'a' });
        const arc = `${state} ${number}`;
        expect(actor.state, arc + variant).toBe(drawn.get(arc + variant) ?? drawn.get(arc) ?? state);
        if (drawn.has(arc)) expect(machine.table.states[state]!.on, arc).toHaveProperty(type);
      }
    }
  }
}

const numbered = (names: string) =>
  Object.fromEntries(names.split(' ').flatMap((name, index) => (name === '-' ? [] : [[index + 1, `ev${name}`]])));
const DATA_LINK_EVENTS = numbered(
  'CCUp CCDown StartTst StartPsv TestOK TestRcv TestFail PsvTestFail LnkAlloc LnkDealloc TestRet SummaryFail LocalizeFail dcDown',
);
const IN_SERVICE = [
  'Up/Free 9 Up/Alloc',
  'Up/Free 12,14 Down',
  'Up/Alloc 10 Up/Free',
  'Up/Alloc 13 Down',
  'Down 5 Up/Free',
];

test('every arc of Figure 3, the control channel', () => {
  const events =
    'BringUp CCDn ConfDone ConfErr NewConfOK NewConfErr ContenWin ContenLost AdminDown NbrGoesDn HelloRcvd HoldTimer - Reconfig ConfRet - DownTimer';
  check(controlChannel, numbered(events), [
    ...['Down 1a ConfSnd', 'Down 1b ConfRcv'],
    ...['ConfSnd 2,9 Down', 'ConfSnd 4,7,14,15 ConfSnd', 'ConfSnd 3,8a Active', 'ConfSnd 8b ConfRcv'],
    ...['ConfRcv 2,9 Down', 'ConfRcv 6,14 ConfRcv', 'ConfRcv 5 Active'],
    ...['Active', 'Up'].flatMap((state) =>
      ['2,10 Down', '5 Active', '6,12b ConfRcv', '12a,14 ConfSnd', '9 GoingDown', '11 Up'].map(
        (arc) => `${state} ${arc}`,
      ),
    ),
    'GoingDown 2,10,17 Down',
  ]);
});

test('every arc of Figure 4, the TE link', () => {
  check(teLink, numbered('DCUp SumAck SumNack RcvAck RcvNack SumRet CCUp CCDown DCDown'), [
    ...['Down 3,7,8 Down', 'Down 1 Init', 'Init 3,5,6,7,8 Init', 'Init 9 Down', 'Init 2,4 Up'],
    ...['Up 2,3,4,5,6 Up', 'Up 8 Degraded', 'Up 9 Down', 'Degraded 7 Up', 'Degraded 9 Down'],
  ]);
});

test('every arc of Figure 5, the active data link', () => {
  check(activeDataLink, DATA_LINK_EVENTS, [
    ...IN_SERVICE,
    'Down 3 Test',
    'Up/Free 3 Test',
    'Test 11 Test',
    'Test 5 Up/Free',
    'Test 7 Down',
  ]);
});

test('every arc of Figure 6, the passive data link', () => {
  check(passiveDataLink, DATA_LINK_EVENTS, [
    ...IN_SERVICE,
    'Down 4 PasvTest',
    'Up/Free 4 PasvTest',
    'PasvTest 6 Up/Free',
    'PasvTest 8 Down',
  ]);
});
