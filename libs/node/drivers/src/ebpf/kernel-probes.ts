import type { PseudowirePacket } from '@belay/actors';
import { interfaceFilter, PacketSocket } from '@belay/linux';
import type { ProbeCarrier, ProbeChannel } from '../host-driver';
import { KernelRepeats } from './kernel-repeats';
import { NODE, Table, type TableOf } from './tables';

/** `struct probe_header` of program/probes.h. */
const HEADER = { octets: 14, at: 0, label: 2, type: 12 };
const ETHER_TYPE = 0x88b6;
/** A whole IP packet behind an Associated Channel Header. */
const LARGEST_PACKET_OCTETS = 4 + 65_535;
/** A probe that changes its session costs far more than a keepalive, and thousands may come at once. */
const MOST_READS_A_DRAIN = 256;

/** The pacer's socket on the copy interface, through which the program sends and delivers VCCV packets. */
export class KernelProbes implements ProbeCarrier {
  readonly repeats: KernelRepeats;
  private readonly node: TableOf<typeof NODE>;
  private readonly frame = Buffer.alloc(HEADER.octets + LARGEST_PACKET_OCTETS);
  /** The part of `frame` that was last sent. Most probes are of one length. */
  private sent = this.frame;
  /** Opened for the first probe, and again when the driver has made the copy interface anew. */
  private bound?: { socket: PacketSocket; index: number };

  constructor(
    { nodeFd, repeatsFd }: ProbeChannel & { kind: 'kernel' },
    private readonly receive: (packet: PseudowirePacket) => void,
  ) {
    this.node = new Table(nodeFd, 1, NODE);
    this.repeats = new KernelRepeats(repeatsFd);
    this.frame.writeUInt16BE(ETHER_TYPE, HEADER.type);
  }

  send({ label, bytes }: PseudowirePacket): void {
    const { frame } = this;
    const index = this.node.get(0, 'copyIndex');
    if (this.bound?.index !== index) {
      this.close();
      const socket = new PacketSocket(
        ETHER_TYPE,
        (frame, from) => from === index && this.take(frame),
        interfaceFilter(index),
        MOST_READS_A_DRAIN,
      );
      this.bound = { socket, index };
    }
    frame.writeUInt32BE(label, HEADER.label);
    frame.set(bytes, HEADER.octets);
    if (this.sent.length !== HEADER.octets + bytes.length) this.sent = frame.subarray(0, HEADER.octets + bytes.length);
    this.bound.socket.send(this.sent, index);
  }

  drain(): void {
    this.bound?.socket.drain();
  }

  close(): void {
    this.bound?.socket.close();
  }

  private take(frame: Uint8Array): void {
    const uint16At = (at: number): number => ((frame[at] as number) << 8) | (frame[at + 1] as number);
    const label = uint16At(HEADER.label) * 0x10000 + uint16At(HEADER.label + 2);
    this.receive({ via: 'pseudowire', label, bytes: frame.subarray(uint16At(HEADER.at)) });
  }
}
