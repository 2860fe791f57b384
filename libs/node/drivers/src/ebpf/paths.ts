import { sameJson } from '@belay/actors';
import type { NodeConfig, PeerConfig } from '@belay/config';
import type { PathFault } from '@belay/dataplane';
import { type LinkMonitor, Neighbors, Routes } from '@belay/linux';
import { encode, ipv4 } from '@belay/wire';
import type { DriverListener } from '../host-driver';
import { PathRooms } from '../path-rooms';
import { findPath, type Hop, type Network, remotePesOf, roomOf, usesUdp } from './path-finder';
import { NamedRows } from './rows';
import { BUCKETS, type Tables } from './tables';

const SETTLE_MS = 1;
/** A routing daemon may take one route away before it adds the next, and a new next hop has to answer. Neither is signalled. */
const FAULT_AFTER_MS = { noNeighbor: 1500, other: 200 };

interface Remote {
  peer: PeerConfig;
  row: number;
  /** The names of its rows of `hops`, by bucket. */
  hops: string[];
  lastInterface?: string;
  fault?: PathFault;
  reported?: PathFault;
  holdOff?: NodeJS.Timeout;
}

/** An IPv4 address as a word of the kernel's tables. */
export const addressWord = (address: string): number => Buffer.from(encode(ipv4, address)).readUInt32LE();

/** Repeats each hop by its share of the weights, and at least once. */
function weighted(hops: readonly Hop[]): Hop[] {
  const total = hops.reduce((sum, { weight }) => sum + weight, 0);
  const scale = total > BUCKETS ? (BUCKETS - hops.length) / total : 1;
  return hops.flatMap((hop) => Array<Hop>(Math.max(1, Math.floor(hop.weight * scale))).fill(hop));
}

/** Keeps the kernel's way to each remote PE in step with the host's routes, neighbours and links. */
export class Paths {
  readonly rows: NamedRows;
  readonly routes = new Routes();
  /** The interfaces that have ever led to a remote PE, and whether by plain MPLS. Its frames may still come by an old one. */
  readonly cores = new Map<number, boolean>();
  private readonly neighbors = new Neighbors();
  private readonly network: Network;
  private readonly rooms: PathRooms;
  private readonly hopRows: NamedRows;
  private readonly remotes = new Map<string, Remote>();
  private poppedLabels = new Set<number>();
  private source = '';

  constructor(
    private readonly tables: Tables,
    links: LinkMonitor,
    isCustomerPort: (name: string) => boolean,
    private readonly report: DriverListener,
    /** Hears that the routes have changed, and with them perhaps `cores` or the host's addresses. */
    rerouted: () => void,
  ) {
    this.rows = new NamedRows(tables.paths, 'remote PEs');
    this.rooms = new PathRooms(report);
    this.hopRows = new NamedRows(tables.hops, 'next hops');
    this.network = { links, routes: this.routes, neighbors: this.neighbors, isCustomerPort };
    const update = (): void => {
      links.refresh();
      this.update();
    };
    this.routes.watch(() => {
      update();
      rerouted();
    }, SETTLE_MS);
    this.neighbors.watch((index) => this.cores.has(index), update);
  }

  configure(config: NodeConfig): void {
    const peers = new Map(remotePesOf(config).map((peer) => [peer.name, peer]));
    this.source = config.address;
    for (const [name, remote] of this.remotes) {
      if (peers.has(name)) continue;
      this.setHops(remote, []);
      this.setFault(remote, undefined);
      this.rows.release(name);
      this.remotes.delete(name);
    }
    for (const [name, peer] of peers) {
      const remote = this.remotes.get(name) ?? { peer, row: this.rows.acquire(name), hops: [] };
      this.remotes.set(name, Object.assign(remote, { peer }));
      this.tables.paths.set(remote.row, 'udpPeer', usesUdp(peer) ? addressWord(peer.address) : 0);
    }
    const popped = new Set([...peers.values()].flatMap(({ transport }) => transport?.localLabels ?? []));
    for (const label of [...this.poppedLabels, ...popped])
      this.tables.labels.set(label, 'isPopped', Number(popped.has(label)));
    this.poppedLabels = popped;
    this.update();
  }

  update(): void {
    for (const remote of this.remotes.values()) {
      const { hops, links, fault } = findPath(this.network, this.source, remote.peer);
      for (const { index } of links) this.cores.set(index, this.cores.get(index) === true || !usesUdp(remote.peer));
      remote.lastInterface = links[0]?.name ?? remote.lastInterface;
      this.setHops(remote, weighted(hops));
      if (hops.length > 0) this.rooms.set(remote.peer.name, Math.min(...hops.map(roomOf)));
      this.setFault(remote, fault && { ...fault, interface: fault.interface ?? remote.lastInterface });
    }
  }

  close(): void {
    for (const { holdOff } of this.remotes.values()) clearTimeout(holdOff);
    this.routes.close();
    this.neighbors.close();
  }

  private setHops(remote: Remote, hops: readonly Hop[]): void {
    const { paths, hops: table } = this.tables;
    const names = hops.map(({ link, mtu, header }) => `${link.index} ${mtu} ${header.bytes.toString('hex')}`);
    if (String(names) === String(remote.hops)) return;
    const rows = hops.map(({ link, mtu, header }, at) => {
      const name = names[at] as string;
      const isKnown = this.hopRows.rowOf(name) !== undefined;
      const row = this.hopRows.acquire(name);
      if (isKnown) return row;
      table.setBytes(row, 'header', header.bytes);
      table.set(row, 'length', header.bytes.length);
      table.set(row, 'ipAt', header.ipAt);
      table.set(row, 'mtu', mtu);
      table.set(row, 'index', link.index);
      return row;
    });
    paths.setBuckets(remote.row, 'buckets', rows);
    paths.set(remote.row, 'hasSeveral', Number(rows.length > 1));
    for (const name of remote.hops) this.hopRows.release(name);
    remote.hops = names;
  }

  private setFault(remote: Remote, fault: PathFault | undefined): void {
    const before = remote.fault;
    if (sameJson(fault, before)) return;
    remote.fault = fault;
    clearTimeout(remote.holdOff);
    const tell = (): void => {
      if (!sameJson(fault, remote.reported)) this.report({ type: 'dataplane.path', peer: remote.peer.name, fault });
      remote.reported = fault;
    };
    if (!fault) return tell();
    remote.holdOff = setTimeout(tell, FAULT_AFTER_MS[fault.cause === 'noNeighbor' ? 'noNeighbor' : 'other']);
  }
}
