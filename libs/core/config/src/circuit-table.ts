import { tidy } from './canonical';
import { CircuitFault, type CircuitParts, Derivation, type EndParts, type PeerUse } from './circuit-derivation';
import type { NodeCircuit } from './circuit-keys';
import { attachmentClaims, type Claim, Claims, nameClaim, portClaim, pseudowireClaim } from './claims';
import type { BundleConfig, GroupConfig } from './group-keys';
import {
  crossConnectClaims,
  lightpathClaims,
  type LightpathSpans,
  lightpathTerms,
  spansAt,
} from './lightpath-derivation';
import { MAX_PORTS_IN_GROUP } from './node-checks';
import { type NodeConfig, peerRoles } from './node-keys';
import { type PeerConfig, peerFields, peerKeys, type PeerRole, toPeer } from './peer-keys';
import { namedCoreInterfaces } from './service-checks';
import type { ServiceConfig } from './service-keys';
import { SortedList } from './sorted-list';

interface Derived {
  parts: CircuitParts;
  spans?: LightpathSpans;
  claims: Claim[];
}

const nameOf = ({ name }: { name: string }): string => name;
const isWritten = ({ derived }: { derived?: unknown }): boolean => !derived;
const PLAIN = 'a plain port';

/** What is written for a node: its configuration without circuits and all that they led to. */
export function withoutCircuits({ circuits, ...node }: NodeConfig): NodeConfig {
  if (!circuits) return node;
  const groups = node.groups
    .filter(isWritten)
    .map((one) =>
      one.mlacp ? { ...one, mlacp: { ...one.mlacp, bundles: one.mlacp.bundles.filter(isWritten) } } : one,
    );
  const peers = node.peers.filter(isWritten).map((peer) => peer.written ?? peer);
  return { ...node, peers, groups, services: node.services.filter(isWritten) };
}

/** A node without what its circuits lead to, which is most of its size. `CircuitTable.of` derives that again. */
export const packed = (node: NodeConfig): NodeConfig => ({ ...withoutCircuits(node), circuits: node.circuits });

/**
 * One node's circuits, checked against each other and against what is written. Adding or removing one takes no time
 * that grows with the rest, and what it does not touch stays the same object in `config`.
 */
export class CircuitTable {
  readonly written: NodeConfig;
  private readonly derivation: Derivation;
  private readonly claims = new Claims();
  private readonly circuits = new SortedList<NodeCircuit>(({ id }) => id);
  private readonly held = new Map<string, Derived>();
  /** A change is tried and undone before it is made. */
  private readonly derived = new WeakMap<NodeCircuit, Derived>();
  private readonly services: SortedList<ServiceConfig>;
  private readonly groups: SortedList<GroupConfig>;
  private readonly bundles = new Map<number, { list: SortedList<BundleConfig>; ports: number }>();
  private readonly uses = { watched: new Map<string, PeerUse>(), remote: new Map<string, PeerUse>() };
  private readonly writtenRoleOf: (peer: string) => PeerRole;
  /** Counts the times that a port or a peer came into use or went out of it. */
  hostChanges = 0;

  /** It starts without the node's circuits. */
  constructor(node: NodeConfig) {
    const written = (this.written = withoutCircuits(node));
    this.derivation = new Derivation(written);
    this.services = new SortedList(nameOf, written.services);
    this.groups = new SortedList(({ id }) => id, written.groups);
    this.writtenRoleOf = peerRoles(written);
    this.claimWritten();
  }

  /** With the circuits that the node has, which are known to fit. */
  static of(node: NodeConfig): CircuitTable {
    const table = new CircuitTable(node);
    for (const circuit of node.circuits ?? []) table.add(circuit);
    return table;
  }

  get(id: string): NodeCircuit | undefined {
    return this.circuits.get(id);
  }

  /** Adds a circuit that the table lacks, or changes nothing and returns why it does not fit. */
  add(circuit: NodeCircuit): string | undefined {
    const holder = `circuit ${circuit.id}`;
    const derived = this.derived.get(circuit) ?? this.derive(circuit);
    if (derived instanceof CircuitFault) return `${holder} ${derived.message}`;
    const { claims, parts } = derived;
    const clash = this.claims.take(holder, claims);
    if (clash) return `${holder} ${clash}`;
    this.held.set(circuit.id, derived);
    const full = parts.ends.find(({ bundled }) => bundled && this.bundlesOf(bundled.group).ports > MAX_PORTS_IN_GROUP);
    if (!full) return undefined;
    this.remove(circuit.id);
    return `${holder} would give group ${full.bundled?.group.id} more than ${MAX_PORTS_IN_GROUP} ports on ${this.written.name}, which mLACP cannot number.`;
  }

  /** Whether something else has the circuit's own PW ID to one of its nodes. Ask after `add` has refused it. */
  isPwIdTaken(circuit: NodeCircuit): boolean {
    const { farPes = [] } = this.derived.get(circuit)?.parts ?? {};
    return farPes.some(
      ({ isForeign, peer, pwId }) => !isForeign && this.claims.isHeld(pseudowireClaim(peer.name, pwId)),
    );
  }

  remove(id: string): void {
    this.claims.giveUp(`circuit ${id}`, this.held.get(id)?.claims ?? []);
    this.held.delete(id);
  }

  /** What a circuit's nodes must say alike, by subject. */
  termsOf(id: string): Record<string, string> {
    const { parts, spans } = this.held.get(id) ?? {};
    if (spans) return lightpathTerms(this.written, this.get(id) as NodeCircuit, spans);
    const { ends = [], farPes = [] } = parts ?? {};
    const terms: Record<string, string> = {};
    const addresses = this.get(id)?.addresses ?? {};
    const between = (peer: PeerUse): string =>
      Object.keys(addresses)
        .filter((name) => [peer.address, this.written.address].includes(addresses[name] as string))
        .sort()
        .join(' and ');
    for (const { end, bundled } of ends) {
      if (bundled)
        terms[`the bundle on ${end.ports?.join(', ')}`] =
          `group ${bundled.group.id}, ROID ${bundled.bundle.roid} and key ${bundled.bundle.key}`;
    }
    const remotes = farPes.filter(({ isForeign }) => !isForeign).map(({ peer }) => peer);
    for (const peer of [...remotes, ...ends.flatMap(({ bundled }) => bundled?.members ?? [])]) {
      terms[`password-file between ${between(peer)}`] = peer.written?.passwordFile ? 'one' : 'none';
      terms[`LDP's port between ${between(peer)}`] = String(this.written.protocolPorts.ldp);
    }
    for (const peer of remotes)
      terms[`the encapsulation between ${between(peer)}`] = peer.written?.transport?.encapsulation ?? 'mpls';
    return terms;
  }

  config(): NodeConfig {
    const circuits = this.circuits.copy();
    if (circuits.length === 0) return this.written;
    const groups = this.groups
      .copy()
      .map((one) => (one.mlacp ? { ...one, mlacp: { ...one.mlacp, bundles: this.bundlesOf(one).list.copy() } } : one));
    return { ...this.written, peers: this.peers(), groups, services: this.services.copy(), circuits };
  }

  private derive(circuit: NodeCircuit): Derived | CircuitFault {
    try {
      const spans = circuit.lightpath && spansAt(this.written, circuit);
      const parts = spans ? { ends: [], farPes: [] } : this.derivation.partsOf(circuit);
      const optical = spans ? lightpathClaims(this.written.name, spans) : [];
      const derived = { parts, spans, claims: [...optical, ...this.claimsOf(circuit, parts)] };
      this.derived.set(circuit, derived);
      return derived;
    } catch (error) {
      if (error instanceof CircuitFault) return error;
      throw error;
    }
  }

  /** A peer's role decides its default BFD. */
  peers(): PeerConfig[] {
    const { written, uses } = this;
    const peers = new Map(written.peers.map((peer) => [peer.name, peer]));
    for (const { name, address, written: own } of [...uses.remote.values(), ...uses.watched.values()]) {
      const before = this.writtenRoleOf(name);
      const role = uses.watched.has(name) ? 'watched' : (before ?? 'remote');
      if (own && role === before) continue;
      const fields = own ? peerFields(own, before) : { ...DEFAULT_PEER, name, address };
      peers.set(
        name,
        tidy({ ...toPeer(fields, written.address, role), ...(own ? { written: own } : { derived: true }) }),
      );
    }
    return [...peers.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  private bundlesOf({ id, mlacp }: GroupConfig): { list: SortedList<BundleConfig>; ports: number } {
    let bundles = this.bundles.get(id);
    if (bundles) return bundles;
    const own = mlacp?.bundles ?? [];
    bundles = { list: new SortedList(nameOf, own), ports: own.reduce((sum, { ports }) => sum + ports.length, 0) };
    this.bundles.set(id, bundles);
    return bundles;
  }

  private claimWritten(): void {
    const { name: node, groups, services } = this.written;
    const take = (holder: string, claims: Claim[]): void =>
      claims.forEach((claim) => this.claims.take(holder, [claim]));
    take(
      `${node}'s own settings`,
      namedCoreInterfaces(this.written).map((name) => portClaim(node, name, 'a core interface')),
    );
    for (const { from, to, circuit } of this.written.lmp?.crossConnects ?? []) {
      const named = circuit === undefined ? [] : [nameClaim(circuit)];
      take(`the cross-connect from ${from} to ${to}`, [...crossConnectClaims(node, [from, to]), ...named]);
    }
    for (const { id, mlacp } of groups) {
      take(`${node}'s group ${id}`, [groupClaim(id)]);
      for (const { name, circuit = name } of mlacp?.bundles ?? [])
        take(
          `${node}'s bundle ${name}`,
          [name, circuit].map((each) => nameClaim(each)),
        );
    }
    for (const { name, circuit = name, attachments, pseudowires } of services) {
      take(`${node}'s service ${name}`, [
        ...[name, circuit].map((each) => nameClaim(each)),
        ...attachments.flatMap((one) => [
          ...attachmentClaims(one),
          ...(one.port ? [portClaim(node, one.port, PLAIN)] : []),
        ]),
        ...pseudowires.flatMap(({ peer, pwId }) => (pwId ? pseudowireClaim(peer, pwId) : [])),
      ]);
    }
  }

  private claimsOf(circuit: NodeCircuit, { ends, farPes, service }: CircuitParts): Claim[] {
    const onUse = (isUsed: boolean): void => {
      this.circuits.set(circuit, isUsed);
      if (service) this.services.set(service, isUsed);
    };
    return [
      ...ends.flatMap((end) => this.endClaims(end)),
      ...(service ? ends.flatMap(({ attachment, end }) => attachmentClaims(attachment, end.ports?.join(', '))) : []),
      ...farPes.flatMap(({ peer, pwId }) => [...this.peerClaims(peer, 'remote'), pseudowireClaim(peer.name, pwId)]),
      { ...nameClaim(circuit.id), onUse },
    ];
  }

  private endClaims({ end, interfaces, nodes, bundled }: EndParts): Claim[] {
    const portClaims = (use: string): Claim[] =>
      interfaces.map((name) => ({ ...portClaim(this.written.name, name, use), onUse: () => void this.hostChanges++ }));
    if (!bundled) return portClaims(PLAIN);
    const { group, bundle, members } = bundled;
    if (!bundle.derived) return [];
    const traits = `${bundle.lacp ? '' : ', without LACP'}${bundle.revertive ? ', revertive' : ''}${bundle.partner ? `, to ${bundle.partner}` : ''}`;
    const use = `a link of the bundle on ${end.ports?.toSorted().join(', ')} (preferring ${nodes.join(' to ')}${traits})`;
    const addBundle = (isUsed: boolean): void => {
      const bundles = this.bundlesOf(group);
      bundles.list.set(bundle, isUsed);
      bundles.ports += isUsed ? interfaces.length : -interfaces.length;
    };
    const ownGroup = {
      ...groupClaim(group.id, String(group.members)),
      onUse: (isUsed: boolean) => this.groups.set(group, isUsed),
    };
    return [
      ...portClaims(use),
      ...(group.derived ? [ownGroup, ...members.flatMap((peer) => this.peerClaims(peer, 'watched'))] : []),
      { ...nameClaim(bundle.name, use), onUse: addBundle },
    ];
  }

  private peerClaims(peer: PeerUse, role: 'watched' | 'remote'): Claim[] {
    const { name, address } = peer;
    const onUse = (isUsed: boolean): void => {
      this.hostChanges++;
      if (isUsed) this.uses[role].set(name, peer);
      else this.uses[role].delete(name);
    };
    const clash = (holder: string, other: string | undefined): string =>
      `has ${name} at ${address}, and ${holder} has ${other}.`;
    const terms = `${name} at ${address}`;
    return [
      { key: `peer ${name}`, terms, clash },
      { key: `address ${address}`, terms, clash },
      { key: `${role} ${name}`, terms, clash, onUse },
    ];
  }
}

const DEFAULT_PEER = peerKeys.parse({ address: '0.0.0.1' });

const groupClaim = (id: number, members?: string): Claim => ({
  key: `group ${id}`,
  terms: members,
  clash: (holder) => `needs a group with id ${id}, as ${holder} does. Write a group for its nodes.`,
});

/** Where the nodes of a circuit differ, given each one's `termsOf`. */
export function disagreementOver(
  id: string,
  byNode: Iterable<[node: string, terms: Record<string, string>]>,
): string | undefined {
  const said = new Map<string, [node: string, value: string]>();
  for (const [node, terms] of byNode) {
    for (const [subject, value] of Object.entries(terms)) {
      const [other, theirs] = said.get(subject) ?? [node, value];
      if (theirs !== value)
        return `circuit ${id}: for ${subject}, ${other} has ${theirs}, and ${node} has ${value}. Make them equal.`;
      said.set(subject, [other, theirs]);
    }
  }
  return undefined;
}
