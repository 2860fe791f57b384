import type { AlarmRow } from '@belay/actors';
import type { CarryingFibre } from '@belay/oversight';
import { lastSpanOf } from '@belay/timeline';
import type { Failure, Finding, NodeEntry, Outage, PartitionAccount, PlacedPart, Span } from '@belay/timeline';
import { circuitIn, type Listing, listingOf, type ListingQuestion, piecesIn } from './listing';
import { circuitsThatMayHave, named, ofCustomer } from './search';
import { type Summary, summaryOf, type SummaryQuestion } from './summary';

/** What a reader asks of each partition. `name` and `customer` are as they were typed. */
export type Question = { withNames?: boolean } & (
  | { type: 'circuits'; name?: string }
  | { type: 'nodes' }
  | { type: 'incidents' }
  | { type: 'timelines'; customer?: string }
  | { type: 'alarms' }
  | ListingQuestion
  | SummaryQuestion
  | { type: 'fibres'; ports: string[] }
  | { type: 'circuit'; key: string }
);

/** A circuit's last span, with the time since which it has been in that state. */
export type Standing = Pick<Span, 'heading' | 'state' | 'reason' | 'active' | 'unproven'> & { since: number };

export interface Answer {
  /** How long the oldest record that it has not taken may have waited. */
  behindMs: number;
  /** All that feed the partition, if they were asked for. */
  names: string[];
  /** Unless they were asked for, only those that do not run, are not heard, or lack their first records. */
  nodes: NodeEntry[];
  circuits?: Standing[];
  /** What is not in the stream of history yet. */
  findings?: (Span | Outage | Failure)[];
  alarms?: AlarmRow[];
  listing?: Listing;
  summary?: Summary;
  parts?: PlacedPart[];
  fibres?: CarryingFibre[];
}

const isSpan = (finding: Finding): finding is Span => finding.type === 'span';

function standingOf(findings: readonly (Span | Outage)[]): Standing | [] {
  const found = lastSpanOf(findings);
  if (!found) return [];
  const { heading, state, reason, active, unproven } = found.last;
  return { heading, state, reason, active, unproven, since: found.since };
}

/** From an account that has been refreshed. `unstored` has been settled, and may not have reached the stream. */
export function answerOf(
  account: PartitionAccount,
  question: Question,
  { behindMs, unstored = [] }: { behindMs: number; unstored?: readonly (Span | Outage | Failure)[] },
): Answer {
  const bare = { behindMs, names: [], nodes: [] };
  if (question.type === 'listing') return { ...bare, listing: listingOf(account, question, unstored) };
  if (question.type === 'circuit') return { ...bare, ...circuitIn(account, question.key, unstored) };
  const all = account.nodes;
  const nodes = all.filter((each) => question.type === 'nodes' || each.end || each.silentSince || each.beginsAt);
  if (question.type === 'summary') return { ...bare, nodes, summary: summaryOf(account, question, unstored) };
  const answer: Answer = { behindMs, names: question.withNames ? all.map(({ node }) => node) : [], nodes };
  if (question.type === 'circuits') {
    const isWanted = named(question.name);
    const hasName = (findings: (Span | Outage)[]): boolean => {
      const last = findings.findLast(isSpan);
      return last !== undefined && isWanted(last.heading);
    };
    answer.circuits = circuitsThatMayHave(account, question.name).filter(hasName).flatMap(standingOf);
  } else if (question.type === 'incidents') {
    answer.findings = piecesIn(account, unstored);
  } else if (question.type === 'timelines') {
    const isWanted = ofCustomer(question.customer);
    const spans = [unstored, ...circuitsThatMayHave(account, question.customer)].flatMap((findings) =>
      findings.filter((each) => isSpan(each) && isWanted(each.heading)),
    );
    // Others' outages decide which of the customer's are one incident.
    answer.findings = [...spans, ...piecesIn(account, unstored)];
  }
  return answer;
}
