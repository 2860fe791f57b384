import { attachFilter, bindTo, setOption, SO_REUSEADDR, SOL_SOCKET } from './descriptor';
import { destinationPortFilter } from './frame-filters';
import { HostError } from './host-error';
import { portSteering } from './port-steering';
import { encodeSocketAddress, endpointText } from './socket-address';
import { ownSockets, udpPortsOn } from './udp-table';

/** FRR's ldpd binds it on every address, and lets others bind it on one. So Hellos can still leave from it. */
const LDP_PORT = 646;
/** FRR's bfdd binds them on every address, and lets nobody else bind them. */
const BFD_PORTS = [3784, 4784];
/** RFC 5881, 4. */
export const BFD_SOURCE_PORTS = [49_152, 65_536] as const;

/** Why this process cannot leave a port free for a routing daemon, if so. */
export function whyUnshared(port: number): string | undefined {
  const steering = BFD_PORTS.includes(port) && portSteering();
  return steering instanceof HostError ? steering.message : undefined;
}

/** Binds a UDP socket so that a routing daemon can have the same port on the host's other addresses, now or later. */
export function bindBesideDaemon(fd: number, address: string, port: number, link?: string): void {
  const bind = (own: number): void => bindTo(fd, encodeSocketAddress(address, own));
  if (port !== LDP_PORT && !BFD_PORTS.includes(port)) return bind(port);
  const bound = udpPortsOn(address);
  const holders = bound.filter((each) => each.port === port);
  const refusal = (why: string): HostError =>
    new HostError(`Cannot bind UDP ${endpointText(address, port)}: ${why}`, 'EADDRINUSE');
  // The kernel refuses this, as it should where another program has the port on this very address.
  if (holders.some(({ isOnEveryAddress }) => !isOnEveryAddress)) return bind(port);
  if (port === LDP_PORT) {
    setOption(fd, SOL_SOCKET, SO_REUSEADDR, 1);
    return bind(port);
  }
  const steering = portSteering();
  if (steering instanceof HostError) {
    if (holders.length > 0) throw refusal(`another program has that port on every address. ${steering.message}`);
    return bind(port);
  }
  if (holders.length > 0) {
    const own = ownSockets();
    // Steering would take the other daemon's packets, and end its sessions.
    if (bound.some((each) => !each.isOnEveryAddress && each.port >= BFD_SOURCE_PORTS[0] && !own.has(each.inode)))
      throw refusal('another program runs BFD from this address. Give Belay an address of its own.');
  }
  // The port that the kernel picks must be no way around a firewall's rules for BFD.
  attachFilter(fd, destinationPortFilter(port));
  bind(0);
  steering.steer(fd, address, port, link);
}
