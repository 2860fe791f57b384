import type { Datagram, DatagramProtocol } from '@belay/actors';
import { isLinkLocal } from '@belay/wire';
import type { IpNetwork } from '../ip-network';
import { LinkLocalSockets } from './link-local-sockets';
import { type Binding, bindingName, portsByProtocol } from './socket-plan';
import { openSender, openUdp, type Sender, type Udp } from './udp';

/** A socket stays open this long after a reload removed its session, which still has to send AdminDown. */
const LINGER_MS = 2000;

/** The UDP sockets of LDP, BFD and LMP. */
export class DatagramSockets {
  readonly linkLocal: LinkLocalSockets;
  private readonly sockets = new Map<string, Sender>();
  /** BFD's sockets by peer, which spares each packet the making of a name. */
  private readonly sources = new Map<string, Binding & { socket: Sender }>();
  private readonly receiving = new Set<Udp>();
  private readonly ports: Record<DatagramProtocol, number>;
  private pruning?: NodeJS.Timeout;

  constructor(
    private readonly nodeAddress: string,
    private readonly ip: IpNetwork,
    private readonly receive: (datagram: Datagram) => void,
  ) {
    this.ports = portsByProtocol(ip.ports);
    this.linkLocal = new LinkLocalSockets(ip.ports.bfd, receive);
  }

  /** Opens the missing sockets, and later closes those no longer wanted. If it rejects, the open sockets are as before. */
  async bind(all: readonly Binding[]): Promise<void> {
    const onLinks = all.filter(({ via, localAddress }) => via === 'bfd' && this.isOnLink(localAddress));
    const bindings = all.filter((each) => !onLinks.includes(each));
    const before = new Set(this.sockets.keys());
    try {
      for (const binding of bindings) {
        const { interface: link, localAddress: group } = binding;
        // A network that carries a group's datagrams as unicast brings them to the node's own address.
        if (link && this.ip.multicastAddress(link, group) !== group) continue;
        if (this.sockets.has(bindingName(binding))) continue;
        // If another program has the receiving port, the session does not send either: the replies would disturb that program.
        const isDeaf = binding.address && !this.sockets.has(bindingName({ ...binding, address: undefined }));
        const opening = isDeaf ? undefined : this.open(binding);
        const socket = await (binding.isOptional ? opening?.catch(() => undefined) : opening);
        if (socket) this.sockets.set(bindingName(binding), socket);
      }
    } catch (error) {
      this.keepOnly(before);
      throw error;
    }
    clearTimeout(this.pruning);
    this.linkLocal.add(onLinks);
    this.pruning = setTimeout(() => {
      this.keepOnly(new Set(bindings.map(bindingName)));
      this.linkLocal.keepOnly(onLinks);
    }, LINGER_MS);
  }

  send(datagram: Datagram): void {
    const { via, address, localAddress = this.nodeAddress, interface: link, bytes } = datagram;
    if (via === 'bfd' && this.isOnLink(localAddress)) return this.linkLocal.send(datagram);
    const to = link === undefined ? this.ip.socketAddress(address) : this.ip.multicastAddress(link, address);
    if (to === undefined || !this.ip.hasRoute(link ? this.ip.configuredAddress(to) : address)) return;
    const socket = this.socketFor(via, localAddress, address);
    if (link && to === address) socket?.multicast?.(bytes, to, this.ports[via], link);
    else socket?.send(bytes, to, this.ports[via]);
  }

  drain(): void {
    for (const socket of this.receiving) socket.drain();
    this.linkLocal.drain();
  }

  close(): void {
    clearTimeout(this.pruning);
    this.keepOnly(new Set());
    this.linkLocal.keepOnly([]);
  }

  /** A lab gives a link-local address a loopback one, like any other. */
  private isOnLink(address: string): boolean {
    return isLinkLocal(address) && this.ip.socketAddress(address) === address;
  }

  private socketFor(via: DatagramProtocol, localAddress: string, address: string): Sender | undefined {
    const isBfd = via === 'bfd' || via === 'bfd-multihop';
    const known = isBfd ? this.sources.get(address) : undefined;
    if (known?.via === via && known.localAddress === localAddress) return known.socket;
    const socket = this.sockets.get(bindingName({ via, localAddress, address }));
    if (socket) this.sources.set(address, { via, localAddress, socket });
    return socket ?? this.sockets.get(bindingName({ via, localAddress }));
  }

  private async open({ via, localAddress, address: sessionsPeer, interface: link }: Binding): Promise<Sender> {
    const own = this.ip.bindAddress(localAddress);
    if (sessionsPeer !== undefined) return openSender(own);
    const socket = await openUdp(
      own,
      this.ports[via],
      (bytes, from, _port, ttl, waitedMs) => {
        const address = this.ip.configuredAddress(from);
        if (this.ip.hasRoute(address))
          this.receive({ via, address, localAddress, interface: link, ttl, waitedMs, bytes });
      },
      { link },
    );
    this.receiving.add(socket);
    return socket;
  }

  private keepOnly(names: ReadonlySet<string>): void {
    this.sources.clear();
    for (const [name, socket] of this.sockets) {
      if (names.has(name)) continue;
      socket.close();
      this.sockets.delete(name);
      this.receiving.delete(socket as Udp);
    }
  }
}
