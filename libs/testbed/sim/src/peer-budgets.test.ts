import type { Packet } from '@belay/actors';
import { expect, test } from 'vitest';
import { running } from './network.fixture';
import { chainFile, optical } from './optical.fixture';

const FLOOD = 5000;

test.each([
  ['pe2/bfd', 'bfd', 15],
  ['pe2/hellos', 'ldp', 23],
  ['ac0/lacp', 'link', 29],
])('keepalives that change all the time raise %s, write little, and cost the customer nothing', (subject, via, at) => {
  const { world, wait, rows, outages, alarms } = running();
  const pe1 = world.node('pe1');
  const receive = pe1.receive.bind(pe1);
  let heard: Packet | undefined;
  pe1.receive = (packet) => ((heard = packet.via === via ? packet : heard), receive(packet));
  wait(16_000);
  outages();
  let records = 0;
  world.recordListeners.push(({ node }) => void (records += Number(node === 'pe1')));
  const { bytes, ...from } = heard!;
  for (let count = 0; count < FLOOD; count++) {
    receive({ ...from, bytes: bytes.with(at, bytes[at]! ^ (count % 2 ? 0 : 1)) });
    wait(1);
  }
  expect(rows('alarms', 'pe1')).toMatchObject([{ code: 'peer-over-budget', subject }]);
  wait(15_000);
  expect(records).toBeLessThan(FLOOD / 4);
  expect({ outages: outages(), alarms: alarms('pe1') }).toEqual({ outages: [], alarms: [] });
});

test('an LMP neighbour that changes all its data links again and again is not answered, and its channel stays up', () => {
  const { inject, teLink, rows, channels, wait, alarms } = optical(chainFile({ fibres: 200 }), { waitMs: 30_000 });
  const report = (messageId: number) =>
    inject({ type: 'ChannelStatus', localLinkId: teLink('n2').id, messageId, channelStatus: [] });
  const answers = Array.from({ length: 300 }, (_, index) => report(2 ** 30 + index));
  expect(answers[0]).toMatchObject([{ type: 'ChannelStatusAck' }]);
  expect(answers.at(-1)).toEqual([]);
  expect(rows('alarms', 'n1')).toContainEqual(expect.objectContaining({ subject: 'n2/data-links' }));
  wait(20_000);
  expect(alarms('n1')).not.toContain('peer-over-budget');
  expect(channels('n1')).toMatchObject([{ state: 'Up' }]);
});
