import type { IncidentReport, Why } from '@belay/forensics';
import { expect, test } from 'vitest';
import { incidentsText, whyText } from './cause-text';

test("a peer's words stay text in every part of a chain", () => {
  const [words, time] = ['\x1b[2J\u202e\n', '2030-01-01T00:00:00.000Z'];
  const named = { type: 'bundle', name: words, description: words } as const;
  const chain = {
    root: { type: 'event', node: words, key: '', text: words } as const,
    steps: [{ node: words, seq: 1, time, kind: words, id: words, from: words, to: words, reason: words, tookMs: null }],
    notes: [words],
  };
  const explanation = { ...chain, ...named, node: words, state: words, since: time, isStale: false, totalMs: 0 };
  const lengths = { recoveredMs: 1, leastMs: 0, mostMs: 2, bothForwardingMs: 0 };
  const affected = (['recovered', 'down', 'both-forwarding', 'unknown'] as const).map((outcome) => ({
    ...{ ...named, ...lengths, outcome, start: time, root: chain.root },
    ...{ circuit: `${words}1`, customer: words, from: words, to: words },
  }));
  const answer: Why = {
    object: words,
    at: time,
    quiet: true,
    explanations: [explanation],
    outages: affected,
    notes: [words, words],
  };
  const incident: IncidentReport = {
    ...chain,
    id: '',
    start: time,
    startNode: words,
    outcome: 'recovered',
    isPlanned: false,
    nodes: [],
    affected,
    recoveredMs: 1,
  };
  const text = [...whyText(answer), ...incidentsText([incident], [words], true)].join(' ');
  expect(text).toContain('\\u001b[2J\\u202e\\u000a');
  expect(text).not.toMatch(/[\p{Cc}\u202e]/u);
});
