import type { Socket } from 'node:net';
import { HostError } from '@belay/linux';
import type { IpNetwork } from '@belay/runtime';
import type { LoopbackNetwork } from './network';

/** Maps configured addresses to loopback addresses, and can cut the path to any of them. */
export class LoopbackIp implements IpNetwork {
  readonly ports: LoopbackNetwork['ports'];
  private readonly indexes: Map<string, number>;
  private readonly inward: Map<string, string>;
  private readonly connections = new Map<Socket, string>();

  /** `cuts` has a flag for each address. It is shared memory, so that the pacer's thread sees a cut at once. */
  constructor(
    readonly network: LoopbackNetwork,
    readonly cuts: Uint8Array = new Uint8Array(new SharedArrayBuffer(Object.keys(network.addresses).length)),
  ) {
    this.ports = network.ports;
    this.indexes = new Map(Object.keys(network.addresses).map((address, index) => [address, index]));
    this.inward = new Map(Object.entries(network.addresses).map(([configured, real]) => [real, configured]));
  }

  socketAddress(configured: string): string | undefined {
    return this.network.addresses[configured];
  }

  bindAddress(configured: string): string {
    const address = this.socketAddress(configured);
    if (address === undefined) throw new HostError(`The lab has no loopback address for ${configured}.`);
    return address;
  }

  configuredAddress(socketAddress: string): string {
    return this.inward.get(socketAddress) ?? socketAddress;
  }

  /** Multicast goes, as unicast, to the node at the link's far end. */
  multicastAddress(link: string): string | undefined {
    return this.network.links[link]?.address;
  }

  hasRoute(configured: string): boolean {
    return !this.cuts[this.indexes.get(configured) ?? -1];
  }

  connected(socket: Socket, configured: string): void {
    this.connections.set(socket, configured);
    socket.once('close', () => this.connections.delete(socket));
    this.holdIfCut(socket, configured);
  }

  /** Loses all datagrams to and from a configured address, and holds its TCP connections up. */
  setCut(configured: string, isCut: boolean): void {
    this.cuts[this.indexes.get(configured) ?? -1] = Number(isCut);
    for (const [socket, address] of this.connections) if (address === configured) this.holdIfCut(socket, address);
  }

  /** As with real loss and retransmission, what TCP sent during a cut arrives once the cut is mended. */
  private holdIfCut(socket: Socket, configured: string): void {
    if (this.hasRoute(configured)) socket.resume().uncork();
    else if (socket.writableCorked === 0) socket.pause().cork();
  }
}
