import { answerOf } from '@belay/account';
import { circuitList } from '@belay/console';
import { LogFeed } from '@belay/nats';
import { FLEET_SERVICES } from '@belay/oversight';
import { type NodeEntry, PartitionAccount } from '@belay/timeline';
import { expect, test, vi } from 'vitest';
import { Overview } from '../../libs/analysis/console/src/overview';
import { FIRST_PAGE } from '../../libs/analysis/console/src/shares';
import { type Listing, unpack } from '../../libs/fleet/account/src/listing';
import { groupFile } from '../../libs/testbed/sim/src/network.fixture';
import { started } from './account.fixture';

const BUNDLES = 120;

/** A pair's partition, with more circuits than a page has rows. */
function partitionOfPair() {
  const network = started(groupFile({ bundles: BUNDLES }));
  const account = new PartitionAccount(FLEET_SERVICES.mlacp);
  const feeds = Array.from(network.world.nodes.values(), (node) => {
    const feed = new LogFeed(node.name, node.disk);
    feed.next({ syncedSeq: 0, open: { logId: 'simulated' } });
    return { node, feed };
  });
  function ask(question: Parameters<typeof answerOf>[1]) {
    for (const { node, feed } of feeds) {
      node.flushLog();
      for (let isAtEnd = false; !isAtEnd;) {
        const turn = feed.next({ syncedSeq: node.sequencer!.lastSeq });
        for (const [, json] of turn.batches) account.take(JSON.parse(json));
        isAtEnd = turn.isAtEnd;
      }
    }
    account.refresh();
    return answerOf(account, question, { behindMs: 0 });
  }
  return { network, account, ask };
}

test("a partition's summary is the first page of its whole listing, also when its nodes are not heard", () => {
  const { network, account, ask } = partitionOfPair();
  network.act('cut', 'pe1/ac110');
  const circuits = [ask({ type: 'listing' }).listing!.circuits.map((packed) => unpack(packed, new Map()))];
  const pagesOf = (entries: NodeEntry[]) => {
    const nodes = new Map(entries.map((entry) => [entry.node, entry]));
    const tally = ask({ type: 'summary', ...FIRST_PAGE, gone: entries }).summary;
    const whole = new Overview({ circuits, nodes, incidents: [] });
    const summarised = circuitList(new Overview({ circuits: [], tally, nodes: new Map(), incidents: [] }));
    // Every circuit has "be" in its name, and a search takes no summary.
    expect([summarised, circuitList(whole)]).toEqual(Array(2).fill(circuitList(whole, { q: 'be' })));
    return summarised;
  };
  const heard = pagesOf(account.nodes);
  expect(heard).toMatchObject({ total: BUNDLES, counts: { unprotected: 1, protected: BUNDLES - 1 } });
  expect(heard.rows.slice(0, 4).map(({ circuit }) => circuit)).toEqual(['be111', 'be1', 'be2', 'be3']);
  expect(pagesOf(account.nodes.map((entry) => ({ ...entry, silentSince: 1 }))).counts.unknown).toBe(BUNDLES);
});

test('a reader gets only the circuits that have changed, and while none has, none is looked at', () => {
  const { network, account, ask } = partitionOfPair();
  let last: Listing | undefined;
  const news = (): string[] =>
    (last = ask({ type: 'listing', known: last?.edition }).listing!).circuits.map(([, name]) => name);
  expect(news()).toHaveLength(BUNDLES);
  const passes = vi.spyOn(account, 'byCircuit', 'get');
  expect([news(), last?.count, passes.mock.calls.length]).toEqual([[], BUNDLES, 0]);
  network.act('cut', 'pe1/ac4');
  expect(news()).toEqual(['be5']);
});
