import { drainSocket, SO_TIMESTAMPNS } from './datagram-batch';
import { attachFilter, bindTo, openSocket, setOption, SOCK_RAW, SOL_SOCKET, whileReadable } from './descriptor';
import { attempting } from './host-error';
import { libc } from './libc';
import { AF_PACKET, SOCKADDR_LL_BYTES, SOL_PACKET } from './packet-socket';

const ETH_P_ALL = 3;
const PACKET_IGNORE_OUTGOING = 23;

/** The frames that pass a filter on one interface, ahead of the bridge, switch or firewall that has the interface. */
export class InterfaceTap {
  readonly close: () => void;
  private readonly fd: number;

  constructor(
    index: number,
    filter: Uint8Array,
    /** Gets each frame, whose bytes are valid only during the call. */
    private readonly listener: (frame: Uint8Array, waitedMs: number) => void,
  ) {
    const address = Buffer.alloc(SOCKADDR_LL_BYTES);
    address.writeUInt16LE(AF_PACKET, 0);
    address.writeUInt16BE(ETH_P_ALL, 2);
    address.writeInt32LE(index, 4);
    // A socket opened with protocol 0 receives nothing until it is bound, so `bind` need not wait for the kernel to unhook it.
    this.fd = attempting('open a packet socket', 'CAP_NET_RAW', () =>
      openSocket(AF_PACKET, SOCK_RAW, 0, (fd) => {
        setOption(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1);
        setOption(fd, SOL_SOCKET, SO_TIMESTAMPNS, 1);
        attachFilter(fd, filter);
        bindTo(fd, address);
      }),
    );
    this.close = whileReadable(this.fd, () => this.drain());
  }

  /** A frame for an interface that is down or gone is lost. */
  send(frame: Uint8Array): void {
    libc().sendto(this.fd, frame, frame.length, 0, null, 0);
  }

  drain(): void {
    drainSocket(this.fd, ({ bytes, waitedMs }) => this.listener(bytes, waitedMs));
  }
}
