import type { AlarmRow } from '@belay/actors';
import { CLOSENESS, closenessTo, type Labels } from '@belay/circuits';
import type { CarryingFibre } from '@belay/oversight';
import { lastSpanOf } from '@belay/timeline';
import type { Failure, Heading, NodeEntry, Outage, PartitionAccount, PlacedPart, Span } from '@belay/timeline';
import { circuitIn, type Listing, listingOf, type ListingQuestion } from './listing';

/** What a reader asks of each partition. `name` and `customer` are as they were typed. */
export type Question =
  | { type: 'circuits'; name?: string }
  | { type: 'nodes' }
  | { type: 'incidents' }
  | { type: 'timelines'; customer?: string }
  | { type: 'alarms' }
  | ListingQuestion
  | { type: 'fibres'; ports: string[] }
  | { type: 'circuit'; key: string };

/** A circuit's last span, with the time since which it has been in that state. */
export type Standing = Pick<Span, 'heading' | 'state' | 'reason' | 'active' | 'unproven'> & { since: number };

export interface Answer {
  /** How long the oldest record that it has not taken may have waited. */
  behindMs: number;
  /** All that feed the partition. */
  names: string[];
  /** Unless they were asked for, only those that do not run, are not heard, or lack their first records. */
  nodes: NodeEntry[];
  circuits?: Standing[];
  /** What is not in the stream of history yet. */
  findings?: (Span | Outage | Failure)[];
  alarms?: AlarmRow[];
  listing?: Listing;
  parts?: PlacedPart[];
  fibres?: CarryingFibre[];
}

export const labelsOfHeading = ({ circuit, customer, description, objects }: Heading): Labels => ({
  names: [],
  circuits: [circuit],
  texts: [customer, description, ...objects.map((object) => object.slice(object.indexOf('/') + 1))],
});

function matcher(typed: string | undefined, labelsOf: (heading: Heading) => Labels): (heading: Heading) => boolean {
  const closeness = typed === undefined ? undefined : closenessTo(typed);
  return (heading) => closeness?.(labelsOf(heading)) !== CLOSENESS.none;
}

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
  const answer: Answer = { behindMs, names: all.map(({ node }) => node), nodes };
  if (question.type === 'circuits') {
    const isWanted = matcher(question.name, labelsOfHeading);
    answer.circuits = account.circuits.flatMap(standingOf).filter(({ heading }) => isWanted(heading));
  } else if (question.type === 'incidents' || question.type === 'timelines') {
    const isWanted =
      question.type === 'timelines' && matcher(question.customer, ({ customer }) => ({ names: [], texts: [customer] }));
    answer.findings = [...unstored, ...account.circuits.flat(), ...account.failures].filter(
      (finding) => finding.type !== 'span' || (isWanted && isWanted(finding.heading)),
    );
  }
  return answer;
}
