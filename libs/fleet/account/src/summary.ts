import { listedOf } from '@belay/timeline';
import type { Failure, Finding, ListedCircuit, NodeEntry, Outage, PartitionAccount } from '@belay/timeline';
import { piecesIn } from './listing';
import { type Ranking, type Tally, tallyOf } from './tally';
import { asHeard, goneAmong, unheardSince } from './unheard';

/** For a reader that has just started. */
export interface SummaryQuestion extends Ranking {
  type: 'summary';
  /** A partition knows whether a node is heard only if it is that node's home. */
  gone: NodeEntry[];
}

/** Its size does not grow with what is well. */
export interface Summary extends Tally<ListedCircuit> {
  /** The outages and failures that are not in the stream of history yet. */
  pieces: (Outage | Failure)[];
}

export function summaryOf(account: PartitionAccount, question: SummaryQuestion, unstored: readonly Finding[]): Summary {
  const gone = new Map(goneAmong(question.gone).map((entry) => [entry.node, entry]));
  const rows = [];
  for (const [circuit, findings] of account.byCircuit) {
    const last = findings.findLast((each) => each.type === 'span');
    if (!last?.isOpen || last.outOfService === 'removed') continue;
    const state = gone.size > 0 && unheardSince(last.heading, gone) !== undefined ? 'unknown' : last.state;
    rows.push({ key: last.heading.key, state, circuit, findings });
  }
  const { counts, worst } = tallyOf(rows, question);
  return {
    counts,
    worst: worst.map(({ circuit, findings }) =>
      asHeard(listedOf(findings, account.partsOf(circuit)) as ListedCircuit, gone),
    ),
    pieces: piecesIn(account, unstored),
  };
}
