import { ReceivingSocket, SO_TIMESTAMPNS } from './datagram-batch';
import { attachFilter, growBuffers, openSocket, setOption, SOCK_RAW, SOL_SOCKET } from './descriptor';
import { attempting } from './host-error';
import { libc } from './libc';

export const AF_PACKET = 17;
export const SOL_PACKET = 263;
const PACKET_ADD_MEMBERSHIP = 1;
const PACKET_OUTGOING = 4;
export const SOCKADDR_LL_BYTES = 20;

/** Room for a frame from each of thousands of ports at once. */
export const BURST_BYTES = 8 << 20;

/** `frame` starts at the Ethernet header and is valid only during the call. */
export type FrameListener = (frame: Uint8Array, interfaceIndex: number, waitedMs: number) => void;

/** Whole Ethernet frames of one EtherType on every interface, blocked bridge ports included. EtherType 0 only sends. */
export class PacketSocket extends ReceivingSocket {
  private readonly destination = Buffer.alloc(SOCKADDR_LL_BYTES);

  constructor(etherType: number, listener?: FrameListener, filter?: Uint8Array, mostReads?: number) {
    const networkOrder = ((etherType & 0xff) << 8) | (etherType >> 8);
    const socket = attempting('open a packet socket', 'CAP_NET_RAW', () =>
      openSocket(AF_PACKET, SOCK_RAW, networkOrder, (fd) => {
        growBuffers(fd, BURST_BYTES);
        setOption(fd, SOL_SOCKET, SO_TIMESTAMPNS, 1);
        if (filter) attachFilter(fd, filter);
      }),
    );
    super(
      socket,
      ({ bytes, interfaceIndex, packetType, waitedMs }) => {
        if (packetType !== PACKET_OUTGOING) listener?.(bytes, interfaceIndex, waitedMs);
      },
      mostReads,
    );
    this.destination.writeUInt16LE(AF_PACKET, 0);
  }

  /** Opens the interface's multicast filter to `group`. False if the interface has gone. */
  join(interfaceIndex: number, group: Uint8Array): boolean {
    const request = Buffer.alloc(16);
    request.writeInt32LE(interfaceIndex, 0);
    request.writeUInt16LE(group.length, 6);
    request.set(group, 8);
    try {
      setOption(this.fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, request);
      return true;
    } catch {
      return false;
    }
  }

  /** A frame for an interface that is down or gone is lost. */
  send(frame: Uint8Array, interfaceIndex: number): void {
    this.destination[2] = frame[12] ?? 0;
    this.destination[3] = frame[13] ?? 0;
    this.destination.writeInt32LE(interfaceIndex, 4);
    libc().sendto(this.fd, frame, frame.length, 0, this.destination, SOCKADDR_LL_BYTES);
  }
}
