import type { Party } from '@belay/circuits';
import { LIGHT_KINDS, type LightPart, type LightPort } from '../facts';
import type { FleetFacts } from './fleet-facts';
import { isKnown, lackOf, type Lane, runs } from './lane';
import type { Verdict } from './verdict';

/** A node that has a part of the lightpath, and what it last said of that. */
interface Holder extends LightPart {
  lane: Lane;
  name: string;
  state: string | undefined;
  /** It runs, so its state is the present one. */
  isWitness: boolean;
  stateOf(kind: string): string | undefined;
}

function holderOf(lane: Lane): Holder | [] {
  const { id = '', light } = lane.part ?? {};
  const stateOf = (kind: string): string | undefined => lane.stateOf(kind, id);
  const state = stateOf(LIGHT_KINDS.state);
  const isWitness = runs(lane) && state !== undefined;
  return light ? { ...light, lane, name: lane.facts.name, state, isWitness, stateOf } : [];
}

const told = ({ name, stateOf }: Holder): string => `${name}: ${stateOf(LIGHT_KINDS.reason)}`;

/** What the logs show of a lightpath at one moment. Its light needs no gateway, but only a gateway records it. */
class LightOfLanes {
  readonly holders: Holder[];

  constructor(
    private readonly lanes: readonly Lane[],
    private readonly fleet: FleetFacts,
  ) {
    this.holders = lanes.flatMap(holderOf);
  }

  /** Why it is certainly down. A node's own word counts before its neighbour's. */
  get darkness(): string | undefined {
    const witnesses = this.holders.filter(({ isWitness }) => isWitness);
    const dark =
      witnesses.find(({ state }) => state === 'down' || state === 'removed') ??
      witnesses.find((holder) => this.isToldOfDarkness(holder) && holder.ports.every((port) => this.mayTell(port)));
    if (dark) return told(dark);
    const lacking = this.holders.flatMap((holder) => holder.ports.filter((port) => this.lacksIt(holder, port)));
    return lacking[0] && `${lacking[0].neighbor.node} does not have it`;
  }

  /** What keeps it from being known to be lit. */
  get missing(): string[] {
    const lacks = this.holders.flatMap((holder) => [
      this.ownLack(holder),
      ...holder.ports.map((port) => this.lackBeyond(holder, port)),
    ]);
    return [...new Set(lacks)].filter((lack) => lack !== undefined);
  }

  private laneAt(party: Party): Lane | undefined {
    const facts = this.fleet.at(party);
    return this.lanes.find((lane) => lane.facts === facts);
  }

  private holderAt(party: Party): Holder | undefined {
    const lane = this.laneAt(party);
    return this.holders.find((holder) => holder.lane === lane);
  }

  /** A neighbour has reported that no light reaches it, and its own log does not say whether that still holds. */
  private isToldOfDarkness({ state, ports }: Holder): boolean {
    return state === 'dark beyond' && ports.some(({ neighbor }) => !this.holderAt(neighbor)?.isWitness);
  }

  /** The last report of a neighbour that has died stands until its Hellos are missed. */
  private mayTell({ neighbor }: LightPort): boolean {
    const lane = this.laneAt(neighbor);
    return !lane || runs(lane);
  }

  /** The node at which the last span ends need never have had the circuit. */
  private lacksIt({ isHandMade, lane: own }: Holder, { neighbor, isLast }: LightPort): boolean {
    const lane = this.laneAt(neighbor);
    if (isHandMade || !lane || lane.part || !runs(lane)) return false;
    return lane.layout !== undefined || (!isLast && own.layout?.state === 'new');
  }

  /** The ends vouch for a node between them, whose cross-connects stay while its gateway is down. */
  private ownLack(holder: Holder): string | undefined {
    const { lane, name, state, ports, isHandMade, isWitness } = holder;
    if (!isKnown(lane)) return lackOf(lane);
    if (!isHandMade && ports.length > 1 && state !== 'down') return undefined;
    if (!isWitness) return `${name}'s gateway is not running.`;
    return state === 'unknown' || this.isToldOfDarkness(holder) ? `${told(holder)}.` : undefined;
  }

  /** A neighbour at its end that has no part is taken at its word: it would report a loss of light. */
  private lackBeyond(holder: Holder, { neighbor, isLast }: LightPort): string | undefined {
    if (this.holderAt(neighbor)) return undefined;
    const lane = this.laneAt(neighbor);
    if (lane && !isKnown(lane) && (!holder.isHandMade || lane.place.id !== undefined)) return lackOf(lane);
    if (!holder.isHandMade && !isLast) return `${neighbor.node}'s part of it is in no log here.`;
    const isHeard = holder.isWitness && holder.lane.stateOf(LIGHT_KINDS.neighbor, neighbor.address) === 'heard';
    return isHeard && lane?.presence?.state !== 'off' ? undefined : `${holder.name} does not hear ${neighbor.node}.`;
  }
}

/** A lightpath's state at the moment that its lanes have reached. */
export function lightVerdictOf(lanes: readonly Lane[], fleet: FleetFacts): Verdict {
  const light = new LightOfLanes(lanes, fleet);
  const { holders, darkness } = light;
  if (darkness !== undefined) {
    const isPlanned = holders.some(({ stateOf }) => stateOf(LIGHT_KINDS.work) === 'under way');
    return { state: 'down', reason: darkness, active: [], isPlanned };
  }
  const { missing } = light;
  if (missing.length > 0)
    return {
      state: 'unknown',
      reason: missing.join(' '),
      active: [],
      isEarly: lanes.some(({ presence }) => !presence),
    };
  const doubted = holders.find(({ stateOf }) => stateOf(LIGHT_KINDS.proof) === 'unproven');
  const unproven = doubted && `${doubted.name}: a data link is unproven`;
  return { state: 'unprotected', reason: 'it is lit', active: holders.map(({ name }) => name).sort(), unproven };
}
