import { nodeUnits, SERVICES, type Service } from '@belay/gateway';
import { barrierTlv, Members } from '@belay/redundancy';
import { text, tlv } from '@belay/wire';
import { expect, test } from 'vitest';
import { running } from './network.fixture';

const Greeting = tlv(0x3a10, 'Greeting', { words: text(80) });
const Barrier = barrierTlv(0x3a11, 'Greeter');

/** All that a new library would hold: each member greets the others, and shows who greeted it. */
const greeter: Service = {
  name: 'greeter',
  stateFormat: 1,
  settings: ({ groups }) => groups.map(({ id, members, startupDelayMs }) => ({ id, members, startupDelayMs })),
  application: {
    ...{
      name: 'greeter',
      title: 'Greeter',
      version: 1,
      connectCode: 0x3a00,
      disconnectCode: 0x3a01,
      disconnectCauseCode: 0x3a02,
    },
    dataTlvs: [Greeting, Barrier],
    runsIn: () => true,
  },
  create(kernel) {
    const heard = kernel.table<string>('greetings');
    const ignore = () => undefined;
    const members: Members = new Members(kernel, Barrier, {
      ...{ memberRemoved: ignore, rejected: ignore, fitnessChanged: ignore, acknowledged: ignore, settle: () => false },
      memberChanged(member) {
        if (member.state === 'SYNCHRONIZING')
          members.send(member, [Greeting.of({ words: `hello from ${kernel.node}` })]);
        if (member.state === 'GONE') heard.delete(member.id);
      },
      received: (member, tlvs) => tlvs.forEach((raw) => heard.set(member.id, Greeting.parse(raw).words)),
    });
    return {
      configure: (groups: any) => members.configure(groups),
      told: (notice: any) => members.told(notice),
      views: { greetings: () => Array.from(heard.values(), (reason) => ({ since: '', reason })) },
    };
  },
};

test('a third ICCP application takes one definition and one line of registration', () => {
  const { rows, act, servingNodes } = running({}, { units: nodeUnits([...SERVICES, greeter]) });
  expect(rows('iccp', 'pe2')[0].applications).toMatchObject({ mlacp: 'OPERATIONAL', greeter: 'OPERATIONAL' });
  expect(rows('greetings', 'pe2')).toMatchObject([{ reason: 'hello from pe1' }]);
  act('power-off', 'pe1');
  expect(rows('greetings', 'pe2')).toEqual([]);
  expect(servingNodes()).toEqual(['pe2']);
});
