import { expect, test } from 'vitest';
import { EventFeed } from './event-feed';

test("an alarm's long lists are cut into whole events", () => {
  const sent: any[] = [];
  const feed = new EventFeed({ send: (_: string, event: object) => sent.push(event) } as any);
  const circuits = Array.from({ length: 2500 }, (_, index) => `c${index}`);
  const [alarm, origin]: any[] = [
    { code: 'x', circuits },
    { node: 'pe1', time: 0 },
  ];
  feed.announceAlarm({ type: 'alarm.raised', alarm, added: [], recovered: ['r'], origin });
  expect(sent.flatMap((event) => event.alarm.circuits)).toEqual(circuits);
  expect(sent.map(({ part, parts, recovered }) => `${part}/${parts} ${recovered}`)).toEqual(['1/3 r', '2/3 ', '3/3 ']);
});
