import { asHeard, type Ranking, type Tally, tallyOf } from '@belay/account';
import { PAGE_ROWS, STATES } from '@belay/console-api';
import type { ListedCircuit, NodeEntry } from '@belay/timeline';

/** Some of the fleet's circuits. It is another object whenever one of them has changed. */
export interface Share {
  values(): Iterable<ListedCircuit>;
}

export const FIRST_PAGE: Ranking = { states: STATES, most: PAGE_ROWS };

/** What is worked out from a share, and kept while others change. */
export class ShareView {
  private static readonly kept = new WeakMap<Share, { gone: string; view: ShareView }>();
  private tallied: Tally<ListedCircuit> | undefined;
  private grouped: string[] | undefined;

  private constructor(readonly circuits: readonly ListedCircuit[]) {}

  /** `nodes` are those of `goneAmong`. */
  static allOf(shares: readonly Share[], nodes: readonly NodeEntry[]): ShareView[] {
    const known = new Map(nodes.map((entry) => [entry.node, entry]));
    const gone = nodes.map(({ node, silentSince, end }) => `${node} ${end ? '' : silentSince}`).join();
    return shares.map((share) => {
      const before = ShareView.kept.get(share);
      if (before?.gone === gone) return before.view;
      const view = new ShareView(Array.from(share.values(), (each) => (gone ? asHeard(each, known) : each)));
      ShareView.kept.set(share, { gone, view });
      return view;
    });
  }

  get tally(): Tally<ListedCircuit> {
    return (this.tallied ??= tallyOf(this.circuits, FIRST_PAGE));
  }

  /** As in `ListedCircuit.groups`. */
  get groups(): string[] {
    return (this.grouped ??= [...new Set(this.circuits.flatMap(({ groups }) => groups))]);
  }
}
