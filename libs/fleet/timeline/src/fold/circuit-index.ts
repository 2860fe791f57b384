import { circuitObject, type CircuitPart } from '../facts';
import { FibreUsers } from './fibre-users';
import { type LanePlace, objectsOf } from './lane';
import { partiesOf } from './lane-evidence';
import type { NodeFacts } from './node-facts';
import type { Progress } from './sweep';

export function addTo<Key, Value>(sets: Map<Key, Set<Value>>, key: Key, value: Value): void {
  if (!sets.get(key)?.add(value)) sets.set(key, new Set([value]));
}

const hasPart = (node: NodeFacts | undefined, id: string): boolean =>
  (node?.changes.get(circuitObject(id))?.at(-1)?.state ?? 'removed') !== 'removed';

/** A node's part of a lightpath goes by the name that it has now, and keeps its past under the others. */
function rename(lane: LanePlace, node: NodeFacts | undefined, names: readonly string[]): void {
  const ids = [...new Set([...(lane.formerIds ?? []), lane.id ?? [], ...names].flat())];
  lane.id = ids.findLast((id) => hasPart(node, id)) ?? ids.at(-1);
  if (ids.length > 1) lane.formerIds = ids.filter((id) => id !== lane.id);
}

/** Joins the nodes' parts into circuits, and finds the circuits that a change concerns. */
export class CircuitIndex {
  readonly all = new Set<Progress>();
  private readonly byName = new Map<string, Progress>();
  /** By the node's name, and then by the object. Most objects have one user, for which a set would cost much memory. */
  private readonly users = new Map<string, Map<string, Progress | Set<Progress>>>();
  /** By the address of each node that a circuit's parts name. */
  private readonly byParty = new Map<string, Set<Progress>>();
  private readonly fibres = new FibreUsers<Progress>();
  /** The nodes that have lightpaths, by name. */
  private readonly optical = new Map<string, NodeFacts>();
  /** A circuit that turned out to be part of another. */
  private readonly absorbed = new WeakMap<Progress, Progress>();

  /** `known` is the circuit, where it is being restored. */
  enter(node: NodeFacts, part: CircuitPart, known?: Progress): Progress {
    const { id, isUnnamed, elected, services, light } = part;
    const addresses = [...node.addresses, ...partiesOf(part).map(({ address }) => address)];
    // What names no circuit is one with its namesakes on its own peers only, or with the same bundle under another name.
    const ownBundles = services.length === 0 ? elected.map((each) => each.id) : [];
    const namers = light ? [node.name] : addresses;
    const names = isUnnamed ? [...namers.map((namer) => `${namer} ${id}`), ...ownBundles] : [` ${id}`];
    const found = new Set([known ?? [], names.flatMap((name) => this.current(this.byName.get(name)) ?? [])].flat());
    if (light) this.optical.set(node.name, node);
    if (light && !known) this.trace(node, part, found);
    const [circuit = { lanes: [] }, ...others] = [...found].sort((a, b) => Number(!a.open) - Number(!b.open));
    this.all.add(circuit);
    for (const other of others) this.absorb(circuit, other, light !== undefined);
    for (const name of names) this.byName.set(name, circuit);
    const lane = circuit.lanes.find((each) => each.node === node.name);
    if (!lane) circuit.lanes.push({ node: node.name, id, offsetMs: 0 });
    else if (light) rename(lane, node, [id]);
    else lane.id = id;
    if (light) this.fibres.add({ node, part, circuit });
    const users = this.users.get(node.name) ?? new Map<string, Progress | Set<Progress>>();
    this.users.set(node.name, users);
    for (const object of [circuitObject(id), ...objectsOf(part)]) {
      const known = users.get(object) ?? circuit;
      if (known instanceof Set) known.add(circuit);
      else users.set(object, this.current(known) === circuit ? circuit : new Set([known, circuit]));
    }
    for (const address of addresses) addTo(this.byParty, address, circuit);
    return circuit;
  }

  /** Adds to `found` the circuits that use an object of a node. */
  using(node: string, object: string, found: Set<Progress>): void {
    const users = this.users.get(node)?.get(object);
    if (users instanceof Set) return this.collect(users, found);
    const circuit = this.current(users);
    if (circuit) found.add(circuit);
  }

  /** Adds to `found` the circuits that a node is a party to. */
  through(address: string, found: Set<Progress>): void {
    this.collect(this.byParty.get(address), found);
  }

  /** Adds to `found` the circuits that a part meets on its fibres, unless a node would then have two parts of one, or two timelines have begun. */
  private trace(node: NodeFacts, part: CircuitPart, found: Set<Progress>): void {
    for (const met of this.fibres.met(node, part).flatMap((each) => this.current(each) ?? [])) {
      const lanes = [{ node: node.name, id: part.id }, ...[...found].flatMap((each) => each.lanes)];
      const isLive = ({ node: name, id }: Pick<LanePlace, 'node' | 'id'>): boolean =>
        id !== undefined && hasPart(this.optical.get(name), id);
      const clashes = met.lanes.some((theirs) =>
        lanes.some((own) => own.node === theirs.node && own.id !== theirs.id && isLive(own) && isLive(theirs)),
      );
      if (!clashes && !(met.open && [...found].some(({ open }) => open))) found.add(met);
    }
  }

  private collect(circuits: Set<Progress> | undefined, found: Set<Progress>): void {
    for (const each of circuits ?? []) {
      const circuit = this.current(each);
      if (circuit) found.add(circuit);
      else circuits?.delete(each);
    }
  }

  private current(circuit: Progress | undefined): Progress | undefined {
    return !circuit || this.all.has(circuit) ? circuit : this.current(this.absorbed.get(circuit));
  }

  private absorb(circuit: Progress, other: Progress, isLightpath: boolean): void {
    this.all.delete(other);
    this.absorbed.set(other, circuit);
    for (const { node, id, formerIds } of other.lanes) {
      const lane = circuit.lanes.find((each) => each.node === node);
      if (!lane) circuit.lanes.push({ node, id, formerIds, offsetMs: 0 });
      else if (isLightpath) rename(lane, this.optical.get(node), [...(formerIds ?? []), id ?? []].flat());
      else lane.id ??= id;
    }
  }
}
