import { changesOf, commonReasons, Kernel, type Machine } from '@belay/actors';
import { expect, test } from 'vitest';
import { peerLiveness } from './liveness-machine';
import { groupMember } from './member-machine';
import { isChosen, isHeld, roleMachine, type RoleState } from './role-machine';

/** The states from which `event` does not lead to `target`. */
function exceptions(machine: Machine<any, any, any, any>, event: string, target: string): string[] {
  return Object.keys(machine.table.states).filter((state) => {
    const saved = new Kernel().save();
    saved.actors[machine.kind] = [
      ['x', { state, data: { startupDelayMs: 1000 }, since: 0, why: commonReasons.configured() }],
    ];
    const actor = new Kernel(saved).actors(machine).get('x')!;
    actor.send({ type: event });
    return actor.state !== target;
  });
}

test('a long stall voids every verdict on a peer, but no surrender', () => {
  expect(exceptions(peerLiveness, 'stalled', 'UNKNOWN')).toEqual(['SURRENDERED']);
});

test("a member takes the gateway's news in any order", () => {
  expect(exceptions(groupMember, 'gone', 'GONE')).toEqual([]);
  expect(exceptions(groupMember, 'absent', 'ABSENT')).toEqual(['GONE']);
  expect(exceptions(groupMember, 'connected', 'SYNCHRONIZING')).toEqual(['SYNCHRONIZED']);
});

const roleChanges = (isOfInterest: (from: { role: RoleState }, to: { role: RoleState }) => boolean): string[] =>
  changesOf(roleMachine.table)
    .filter(({ from, to }) => isOfInterest({ role: from as RoleState }, { role: to as RoleState }))
    .map(({ from, events }) => `${from} on ${events}`);

test('an object is held until the gateway confirms that it is closed', () => {
  expect(roleChanges((from, to) => isHeld(from) && !isHeld(to))).toEqual(['CLOSING on confirmed closed']);
});

test('an object is chosen only by winning', () => {
  expect(roleChanges((from, to) => !isChosen(from) && isChosen(to))).toEqual(['STANDBY on won', 'CLOSING on won']);
});
