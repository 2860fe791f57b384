import type { Datagram } from '@belay/actors';
import { HostError, interfacesWithAddress, libc, UdpSender, UdpSocket } from '@belay/linux';
import type { Binding } from './socket-plan';
import { onSourcePort } from './udp';

/** One link-local address of this node, and the BFD sessions that start from it. */
interface End {
  localAddress: string;
  zone?: string;
  peers: Set<string>;
  opened?: { link: string; index: number; receiver: UdpSocket; senders: Map<string, UdpSender> };
}

const nameOf = ({ localAddress, zone }: Pick<Datagram, 'localAddress' | 'zone'>): string =>
  zone ? `${localAddress}%${zone}` : `${localAddress}`;

/** The interface of a link-local address. Throws a HostError if it cannot be told. */
export function linkOf({ localAddress, zone }: Pick<Binding, 'localAddress' | 'zone'>): string {
  const [link, other] = zone ? [zone] : interfacesWithAddress(localAddress);
  const refuse = (why: string): HostError => new HostError(`Cannot run BFD from ${localAddress}: ${why}.`);
  if (link === undefined) throw refuse('no interface has that address');
  if (other !== undefined) throw refuse(`${link} and ${other} both have it. Name one, as in ${localAddress}%${link}`);
  if (libc().interfaceIndex(link) === 0) throw refuse(`there is no interface ${link}`);
  return link;
}

/**
 * BFD's sockets on link-local addresses. Each belongs to one interface, which may come after the node has started or be
 * made again, so they are opened when they can be and no start fails for them.
 */
export class LinkLocalSockets {
  private readonly ends = new Map<string, End>();

  constructor(
    private readonly port: number,
    private readonly receive: (datagram: Datagram) => void,
  ) {}

  add(bindings: readonly Binding[]): void {
    for (const { localAddress, zone, address } of bindings) {
      const end = this.ends.get(nameOf({ localAddress, zone })) ?? { localAddress, zone, peers: new Set() };
      this.ends.set(nameOf(end), end);
      if (address) end.peers.add(address);
    }
  }

  keepOnly(bindings: readonly Binding[]): void {
    for (const [name, end] of this.ends) {
      const own = bindings.filter((each) => nameOf(each) === name);
      end.peers = new Set(own.flatMap(({ address }) => address ?? []));
      if (own.length > 0) continue;
      this.close(end);
      this.ends.delete(name);
    }
  }

  /** Opens what is missing. After trying all, it throws the first HostError. */
  follow(): void {
    let refusal: HostError | undefined;
    for (const end of this.ends.values()) {
      try {
        this.open(end);
      } catch (error) {
        if (!(error instanceof HostError)) throw error;
        refusal ??= error;
      }
    }
    if (refusal) throw refusal;
  }

  send(datagram: Datagram): void {
    const { address, bytes } = datagram;
    this.ends.get(nameOf(datagram))?.opened?.senders.get(address)?.send(bytes, address, this.port);
  }

  drain(): void {
    for (const { opened } of this.ends.values()) opened?.receiver.drain();
  }

  private open(end: End): void {
    const { localAddress, zone, peers } = end;
    if (end.opened && libc().interfaceIndex(end.opened.link) !== end.opened.index) this.close(end);
    if (!end.opened) {
      const link = linkOf(end);
      const index = libc().interfaceIndex(link);
      const receiver = new UdpSocket(
        localAddress,
        this.port,
        (bytes, address, _port, ttl, waitedMs) =>
          this.receive({ via: 'bfd', address, localAddress, zone, ttl, waitedMs, bytes }),
        { link },
      );
      end.opened = { link, index, receiver, senders: new Map() };
    }
    const { link, senders } = end.opened;
    for (const [peer, sender] of senders) if (!peers.has(peer) && senders.delete(peer)) sender.close();
    for (const peer of peers)
      if (!senders.has(peer))
        senders.set(
          peer,
          onSourcePort((port) => new UdpSender(localAddress, port, link)),
        );
  }

  private close(end: End): void {
    end.opened?.receiver.close();
    for (const sender of end.opened?.senders.values() ?? []) sender.close();
    end.opened = undefined;
  }
}
