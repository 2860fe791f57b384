import { listOf, sameJson } from '@belay/actors';
import type { Change } from './change';
import type { LiveNode } from './live-node';
import { Network, type WholeCircuit } from './network';
import { carries, Rehearsal } from './rehearsal';
import { type Kind, sample } from './sample';
import { failuresOf, roundsOf } from './single-failures';
import { namesByAddress, slice } from './slice';
import { standInsFor } from './stand-ins';
import { type SituationSource, type Survey, survey } from './survey';

/** What a change would do to the circuits that carry traffic now. */
export interface Forecast {
  /** The nodes that were asked and simulated. */
  nodes: string[];
  /** How many circuits the change can reach. */
  reached: number;
  losesTraffic: string[];
  /** Those whose traffic returns, with the simulated gap. */
  interrupted: { circuit: string; outageMs: number }[];
  losesProtection: string[];
  /** Why traffic or protection is lost, for each circuit that was simulated for its kind. */
  reasons: Record<string, string>;
  /** Each single failure that would take circuits down after the change, and does not now. */
  newFailures: { failure: string; circuits: string[] }[];
  /** What the forecast had to assume, or left out. */
  unknown: string[];
}

const FAILURES_WITHIN_MS = 20_000;

const namesOf = (circuits: readonly WholeCircuit[]): string[] => circuits.flatMap(({ names }) => names);

/** Simulates a sample of the circuits that a change can reach. */
class Forecaster {
  readonly result: Forecast;
  private readonly network: Network;
  /** Each kind, by the circuit that stands for it in `network`. */
  private readonly kinds = new Map<WholeCircuit, Kind>();
  private readonly waves: string[][];

  constructor(change: Change, surveyed: Survey) {
    const { kinds, simulated } = sample(surveyed);
    const known = slice(surveyed.network, simulated, namesByAddress(surveyed.network));
    this.network = new Network([...known, ...standInsFor(known)]);
    const keyOf = ({ node, objects }: WholeCircuit['parts'][number]): string => `${node.name} ${objects.id}`;
    const byPart = new Map(
      this.network.circuits.flatMap((circuit) => circuit.parts.map((part) => [keyOf(part), circuit])),
    );
    for (const kind of kinds) this.kinds.set(byPart.get(kind[0].parts.map(keyOf)[0] ?? '') as WholeCircuit, kind);
    this.waves = 'waves' in change ? change.waves.map((wave) => wave.map(({ name }) => name)) : [];
    this.result = {
      nodes: known.map(({ name }) => name),
      reached: kinds.flat().length,
      ...{ losesTraffic: [], interrupted: [], losesProtection: [], reasons: {}, newFailures: [] },
      unknown: unknownsOf(surveyed, this.network),
    };
  }

  /** Returns the circuits that carry traffic both before and after. Throws if the node would refuse the command. */
  tryChange(): WholeCircuit[] {
    const { result, kinds } = this;
    const rehearsal = new Rehearsal(this.network);
    this.compareWithLive(rehearsal);
    const before = new Map(
      [...kinds.keys()]
        .map((circuit) => [circuit, rehearsal.verdictOf(circuit)] as const)
        .filter(([, verdict]) => carries(verdict)),
    );
    const outages = rehearsal.timeOutages([...before.keys()], () => {
      const reply = rehearsal.change(this.waves);
      if (reply?.ok === false) throw new Error(reply.message);
    });
    return [...before].flatMap(([circuit, { state }]) => {
      const [names, verdict] = [namesOf(kinds.get(circuit) ?? []), rehearsal.verdictOf(circuit)];
      const loss = !carries(verdict)
        ? 'losesTraffic'
        : state === 'protected' && verdict.state !== state
          ? 'losesProtection'
          : undefined;
      if (loss) result[loss] = result[loss].concat(names);
      if (loss) result.reasons[names[0] as string] = verdict.reason;
      if (loss === 'losesTraffic') return [];
      const outageMs = Math.ceil(outages.get(circuit) ?? 0);
      if (outageMs > 0) for (const name of names) result.interrupted.push({ circuit: name, outageMs });
      return circuit;
    });
  }

  tryFailures(circuits: readonly WholeCircuit[], withinMs: number): void {
    const { network, kinds, result } = this;
    const running = new Map(network.nodes.map(({ address, name }) => [address, name]));
    const rounds = roundsOf(
      new Map(circuits.map((circuit) => [circuit, failuresOf((kinds.get(circuit) as Kind)[0], running)])),
    );
    const fatalPlaces = new Map<WholeCircuit, number[]>();
    const deadline = performance.now() + withinMs;
    for (let round; performance.now() < deadline && (round = rounds.shift());) {
      const { failures, places } = round;
      const changed = new Rehearsal(network);
      changed.change(this.waves);
      const down = changed.takenDownBy(failures, [...places.keys()]);
      const downNow = new Set(down.length > 0 ? new Rehearsal(network).takenDownBy(failures, down) : []);
      for (const circuit of down.filter((each) => !downNow.has(each)))
        fatalPlaces.set(circuit, [...(fatalPlaces.get(circuit) ?? []), places.get(circuit) as number]);
    }
    const untried = rounds.flatMap(({ failures }) => failures.map(({ text }) => text));
    if (untried.length > 0) result.unknown.push(`There was no time to try these failures: ${listOf(untried)}.`);
    const victims = new Map<string, string[]>();
    for (const [simulated, places] of fatalPlaces) {
      for (const circuit of kinds.get(simulated) ?? []) {
        for (const { text } of failuresOf(circuit, running).filter((_, place) => places.includes(place)))
          if (!victims.get(text)?.push(...circuit.names)) victims.set(text, [...circuit.names]);
      }
    }
    result.newFailures = Array.from(victims, ([failure, names]) => ({ failure, circuits: names }));
  }

  /** The simulator lacks some causes, such as a driver's fault or a CE that does not follow. */
  private compareWithLive(rehearsal: Rehearsal): void {
    const differing = new Set<string>();
    for (const { name: node, elections, services } of this.network.nodes.filter(({ isStandIn }) => !isStandIn)) {
      const simulated = rehearsal.situationOf(node);
      for (const { name, role } of simulated.elections)
        if (elections.get(name)?.role !== role) differing.add(`${node} ${name}`);
      for (const { name, downTo } of simulated.services)
        if (downTo.some((peer) => !services.get(name)?.downTo.includes(peer))) differing.add(`${node} ${name}`);
    }
    const kinds = [...this.kinds].filter(([{ parts }]) =>
      parts.some(({ node, version, objects }) =>
        [...version.bundlesOf(objects).map(({ bundle }) => bundle), ...objects.services].some(({ name }) =>
          differing.has(`${node.name} ${name}`),
        ),
      ),
    );
    const names = namesOf(kinds.flatMap(([, kind]) => kind));
    if (names.length > 0)
      this.result.unknown.push(`The simulation did not reach the present roles of ${listOf(names)}.`);
  }
}

function unknownsOf({ network, silent }: Survey, simulated: Network): string[] {
  const hasStandIn = (address: string): boolean => simulated.nodes.some((node) => node.address === address);
  const changesLmp = ({ before, after }: LiveNode): boolean => !sameJson(before.config.lmp, after.config.lmp);
  const optical = network.nodes.filter(changesLmp).map(({ name }) => name);
  return [
    ...Array.from(silent, ([address, { name, cause }]) => {
      const what = name === address ? `${name} is another vendor's PE.` : `${name} could not be asked: ${cause}`;
      return hasStandIn(address)
        ? `${what} It is taken to have what its peers see of it, and to act as Belay does.`
        : `${what} No peer has a session with it, so it is taken to be down.`;
    }),
    ...(optical.length > 0 ? [`LMP is not simulated, and changes on ${listOf(optical)}.`] : []),
  ];
}

/**
 * Rejects if a node that would change cannot be asked, or would refuse the command. Single failures are tried for
 * `failuresWithinMs` of real time.
 */
export async function forecast(
  change: Change,
  source: SituationSource,
  failuresWithinMs = FAILURES_WITHIN_MS,
): Promise<Forecast> {
  const forecaster = new Forecaster(change, await survey(change, source));
  forecaster.tryFailures(forecaster.tryChange(), failuresWithinMs);
  return forecaster.result;
}
