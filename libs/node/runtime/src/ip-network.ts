import type { Socket } from 'node:net';
import type { NodeConfig } from '@belay/config';

/** How the addresses in a configuration are reached with sockets. */
export interface IpNetwork {
  readonly ports: NodeConfig['protocolPorts'];
  /** The address that sockets use for a configured one, if there is any. */
  socketAddress(configured: string): string | undefined;
  /** The same for an address that the node binds to. Throws a HostError if there is none. */
  bindAddress(configured: string): string;
  configuredAddress(socketAddress: string): string;
  /** Where a datagram for a multicast group on an interface is sent. */
  multicastAddress(link: string, group: string): string | undefined;
  /** Nothing is sent to, or taken from, a configured address without a route. */
  hasRoute(configured: string): boolean;
  /** Is told of each TCP connection once it is open. */
  connected?(socket: Socket, configured: string): void;
}

/** Sockets use the configured addresses as they are, and the kernel finds the routes. */
export const hostIpNetwork = (ports: NodeConfig['protocolPorts']): IpNetwork => ({
  ports,
  socketAddress: (address) => address,
  bindAddress: (address) => address,
  configuredAddress: (address) => address,
  multicastAddress: (_link, group) => group,
  hasRoute: () => true,
});
