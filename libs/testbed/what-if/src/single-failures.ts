import { describeStep, type Step } from '@belay/lab';
import { peersOfCircuit, type WholeCircuit } from './network';

export type Failure = Step & { text: string };

const failure = (verb: Step['verb'], ...operands: string[]): Failure => {
  const step: Step = { atMs: 0, verb, operands, path: 'primary' };
  return { ...step, text: describeStep(step) };
};

/**
 * Each failure of a node, link, gateway or path that a circuit depends on. Circuits of one kind have theirs in the same
 * order. `running` has the names of the simulated nodes, by address.
 */
export function failuresOf(circuit: WholeCircuit, running: ReadonlyMap<string, string>): Failure[] {
  const { parts, customers } = circuit;
  const nameOf = ({ address }: { address: string }): string | never[] => running.get(address) ?? [];
  const links = parts.flatMap(({ node, version, objects }) =>
    [
      ...objects.services.flatMap(({ attachments }) => attachments.flatMap(({ port }) => port ?? [])),
      ...version.groupsOf(objects).flatMap(({ coreInterfaces }) => coreInterfaces),
    ].map((name) => `${node.name}/${name}`),
  );
  const paths = parts.flatMap(({ node, version, objects }) =>
    version
      .peersOf(objects)
      .flatMap(nameOf)
      .map((peer) => [node.name, peer].sort()),
  );
  const all = [
    ...[...parts.map(({ node }) => node), ...peersOfCircuit(circuit)]
      .flatMap(nameOf)
      .map((name) => failure('power-off', name)),
    ...[...customers.flatMap((customer) => customer.links), ...links].map((link) => failure('cut', link)),
    ...parts.map(({ node }) => failure('kill', node.name)),
    ...paths.map((pair) => failure('partition', ...pair)),
  ];
  return [...new Map(all.map((each) => [each.text, each])).values()];
}

/** Failures that can be tried at once, since no circuit depends on two of them. */
export interface Round<Circuit> {
  failures: Failure[];
  /** For each circuit that depends on one, its place in the circuit's list. */
  places: Map<Circuit, number>;
}

const FIRST_VERBS: Step['verb'][] = ['power-off', 'cut', 'kill', 'partition'];

/** Puts each failure in the first round that it fits. Nodes and links come first, should time run out. */
export function roundsOf<Circuit>(failuresByCircuit: ReadonlyMap<Circuit, readonly Failure[]>): Round<Circuit>[] {
  const dependants = new Map<string, { failure: Failure; places: [Circuit, number][] }>();
  for (const [circuit, failures] of failuresByCircuit) {
    for (const [place, each] of failures.entries()) {
      if (!dependants.get(each.text)?.places.push([circuit, place]))
        dependants.set(each.text, { failure: each, places: [[circuit, place]] });
    }
  }
  const rank = ({ failure: { verb } }: { failure: Failure }): number => FIRST_VERBS.indexOf(verb);
  const rounds: Round<Circuit>[] = [];
  for (const { failure: each, places } of [...dependants.values()].sort((a, b) => rank(a) - rank(b))) {
    let round = rounds.find((candidate) => places.every(([circuit]) => !candidate.places.has(circuit)));
    if (!round) rounds.push((round = { failures: [], places: new Map() }));
    round.failures.push(each);
    for (const [circuit, place] of places) round.places.set(circuit, place);
  }
  return rounds;
}
