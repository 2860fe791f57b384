import { hash } from 'node:crypto';
import { sameJson } from '@belay/actors';
import { nodesOfCircuit, type Owner, OWNERS } from '@belay/circuits';
import { type CircuitConfig, suggestion, writeCircuit } from '@belay/config';
import type { ChangeItem } from '@belay/control';
import type { Copy, Survey } from './survey';

/** A circuit as it should be. Without `circuit`, it should not be. */
export interface Wish {
  id: string;
  circuit?: CircuitConfig;
}

/** `precondition` is a failed `If-Match`, and `unavailable` means that no node of the circuit answers. */
export type RefusalKind = 'conflict' | 'precondition' | 'busy' | 'unavailable';

/** Why each of some circuits is refused, by id. */
export type Faults = ReadonlyMap<string, { kind: RefusalKind; message: string }>;

export const faultsOf = (ids: readonly string[], kind: RefusalKind, message: string): Faults =>
  new Map(ids.map((id) => [id, { kind, message }]));

export class Refused extends Error {
  constructor(
    readonly kind: RefusalKind,
    message: string,
    /** Empty unless it is known which circuits are the cause. */
    readonly faults: Faults = new Map(),
    /** The circuits that would fit with another PW ID. */
    readonly takenPwIds: readonly string[] = [],
  ) {
    super(message);
  }

  /** In the words of the first fault, if there is any. */
  static for(faults: Faults): Refused | undefined {
    const [first] = faults.values();
    return first && new Refused(first.kind, first.message, faults);
  }
}

/** What one circuit's wish asks of the nodes. */
export interface CircuitPlan {
  id: string;
  action: 'add' | 'change' | 'remove' | 'none';
  /** Of the settings that it is to have. */
  etag?: string;
  /** The nodes that have it or are to, and of those the ones that do not answer. */
  nodes: string[];
  down: string[];
  /** For each node that answers and has a part in the change. */
  items: Map<string, ChangeItem>;
}

/** Changes with a circuit's settings, and with nothing else. */
export const etagOf = (settings: unknown): string =>
  `"${hash('sha256', JSON.stringify(settings), 'base64url').slice(0, 22)}"`;

function requireKnown(id: string, node: string, survey: Survey, former: ReadonlySet<string>): void {
  const refusal = survey.refusals.get(node);
  if (refusal) throw new Refused('conflict', refusal);
  if (survey.addressOf(node) !== undefined || former.has(node) || survey.holdersOf(id).includes(node)) return;
  const hint = suggestion(node, [...survey.holdings.keys()]);
  throw new Refused(
    'conflict',
    `circuit ${id} names ${node}, which does not answer, and is no peer of a node that does.${hint}`,
  );
}

function planOf({ id, circuit }: Wish, owner: Owner, survey: Survey, former: ReadonlySet<string>): CircuitPlan {
  const [copies = [], waiting = []] = [survey.copies.get(id), survey.waiting.get(id)];
  // A lightpath may end at another vendor's node, which holds no circuit.
  const isBelays = (node: string): boolean =>
    survey.holdings.has(node) || survey.refusals.has(node) || former.has(node) || survey.holdersOf(id).includes(node);
  const end = [survey.endOf(circuit?.lightpath) ?? []].flat().filter(isBelays);
  const wanted = circuit ? [...new Set([...nodesOfCircuit(circuit), ...end])] : [];
  for (const node of wanted) requireKnown(id, node, survey, former);
  const settings = circuit && writeCircuit(circuit);
  const located = wanted.map((node) => [node, survey.addressOf(node)] as const);
  const addresses = located.every(([, address]) => address)
    ? (Object.fromEntries(located) as Record<string, string>)
    : undefined;
  const nodes = [...new Set([...wanted, ...survey.holdersOf(id)])];
  const down = nodes.filter((node) => !survey.holdings.has(node));
  const isAsWished = (copy: Copy): boolean =>
    sameJson(copy.settings, settings) && sameJson(copy.addresses, addresses ?? copy.addresses);
  const isDone =
    copies.every(isAsWished) &&
    copies.length === wanted.filter((node) => !down.includes(node)).length &&
    (copies.length > 0 || !circuit);
  const foreign = [...copies, ...waiting].find((held) => held.owner !== owner);
  // Saying again what the file says changes nothing, and so takes nothing from it.
  if (foreign && !(isDone && waiting.length === 0 && owner === 'api'))
    throw new Refused(
      'conflict',
      `circuit ${id} belongs to ${OWNERS[foreign.owner]}, on ${foreign.node}. Change it there.`,
    );
  const keepers = [...new Set([...(isDone ? [] : nodes), ...waiting.map(({ node }) => node)])].filter(
    (node) => !down.includes(node),
  );
  if (!isDone && keepers.length === 0)
    throw new Refused('unavailable', `No node of circuit ${id} answers: ${down.join(', ')}.`);
  const waits = !isDone && down.length > 0;
  const itemFor = (node: string): ChangeItem => ({
    id,
    settings,
    addresses,
    version: survey.holdings.get(node)?.versions[id],
    ...(waits && { needs: nodes, keepers }),
  });
  return {
    id,
    action: isDone ? 'none' : !circuit ? 'remove' : copies.length > 0 ? 'change' : 'add',
    etag: settings === undefined ? undefined : etagOf(settings),
    nodes,
    down: waits ? down : [],
    items: new Map(keepers.map((node) => [node, itemFor(node)])),
  };
}

/** Throws a Refused. `former` has the nodes that are known although nobody can say where they are. */
export function plansOf(
  wishes: readonly Wish[],
  owner: Owner,
  survey: Survey,
  former: ReadonlySet<string>,
): CircuitPlan[] {
  const faults = new Map<string, Refused>();
  const plans = wishes.flatMap((wish) => {
    try {
      return planOf(wish, owner, survey, former);
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      faults.set(wish.id, error);
      return [];
    }
  });
  if (faults.size > 0) throw Refused.for(faults);
  return plans;
}
