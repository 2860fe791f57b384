import { circuitObject, type CircuitPart } from '../facts';
import { objectsOf } from './lane';
import { partiesOf } from './lane-evidence';
import type { NodeFacts } from './node-facts';
import type { Progress } from './sweep';

export function addTo<Key, Value>(sets: Map<Key, Set<Value>>, key: Key, value: Value): void {
  if (!sets.get(key)?.add(value)) sets.set(key, new Set([value]));
}

/** Joins the nodes' parts into circuits, and finds the circuits that a change concerns. */
export class CircuitIndex {
  readonly all = new Set<Progress>();
  private readonly byName = new Map<string, Progress>();
  /** By the node's name, and then by the object. */
  private readonly users = new Map<string, Map<string, Set<Progress>>>();
  /** By the address of each node that a circuit's parts name. */
  private readonly byParty = new Map<string, Set<Progress>>();
  /** A circuit that turned out to be part of another. */
  private readonly absorbed = new WeakMap<Progress, Progress>();

  /** `known` is the circuit, where it is being restored. */
  enter(node: NodeFacts, part: CircuitPart, known?: Progress): Progress {
    const { id, isUnnamed, elected, services } = part;
    const addresses = [...node.addresses, ...partiesOf(part).map(({ address }) => address)];
    // What names no circuit is one with its namesakes on its own peers only, or with the same bundle under another name.
    const ownBundles = services.length === 0 ? elected.map((each) => each.id) : [];
    const names = isUnnamed ? [...addresses.map((address) => `${address} ${id}`), ...ownBundles] : [` ${id}`];
    const found = new Set([known ?? [], names.flatMap((name) => this.current(this.byName.get(name)) ?? [])].flat());
    const [circuit = { lanes: [] }, ...others] = [...found].sort((a, b) => Number(!a.open) - Number(!b.open));
    this.all.add(circuit);
    for (const other of others) this.absorb(circuit, other);
    for (const name of names) this.byName.set(name, circuit);
    const lane = circuit.lanes.find((each) => each.node === node.name);
    if (lane) lane.id = id;
    else circuit.lanes.push({ node: node.name, id, offsetMs: 0 });
    const users = this.users.get(node.name) ?? new Map<string, Set<Progress>>();
    this.users.set(node.name, users);
    for (const object of [circuitObject(id), ...objectsOf(part)]) addTo(users, object, circuit);
    for (const address of addresses) addTo(this.byParty, address, circuit);
    return circuit;
  }

  /** Adds to `found` the circuits that use an object of a node. */
  using(node: string, object: string, found: Set<Progress>): void {
    this.collect(this.users.get(node)?.get(object), found);
  }

  /** Adds to `found` the circuits that a node is a party to. */
  through(address: string, found: Set<Progress>): void {
    this.collect(this.byParty.get(address), found);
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

  private absorb(circuit: Progress, other: Progress): void {
    this.all.delete(other);
    this.absorbed.set(other, circuit);
    for (const { node, id } of other.lanes) {
      const lane = circuit.lanes.find((each) => each.node === node);
      if (lane) lane.id ??= id;
      else circuit.lanes.push({ node, id, offsetMs: 0 });
    }
  }
}
