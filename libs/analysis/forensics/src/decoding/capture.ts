import { SLOW_PROTOCOLS } from '@belay/lacp';
import { endpointText } from '@belay/linux';
import { LMP_PORT } from '@belay/lmp';
import { attempt, Malformed, Reader } from '@belay/wire';
import { CaptureFile, type CapturedFrame } from './capture-file';
import { describeBfd, describeLmp, describeSlowProtocol } from './datagrams';
import type { Decoded } from './decoded';
import { Fragments } from './fragments';
import { IP_PROTOCOL, ipPacketOf, isKnownLink, linkPayloadOf, type IpPacket } from './layers';
import { describePdu } from './ldp';
import { LdpStream } from './ldp-stream';

/** `any` tells the three apart by their first bytes. */
export type PortUse = 'ldp' | 'bfd' | 'lmp' | 'any';

export const LDP_PORT = 646;

export const USUAL_PORTS: ReadonlyMap<number, PortUse> = new Map([
  [LDP_PORT, 'ldp'],
  [LMP_PORT, 'lmp'],
  [3784, 'bfd'],
  [4784, 'bfd'],
  [6784, 'bfd'],
]);

interface Origin {
  frame: number;
  /** ISO 8601. */
  time?: string;
  source?: string;
  destination?: string;
}

export type CapturedMessage = Origin & Decoded;

const MAX_STREAMS = 4096;
const SYN = 0x02;
const RST = 0x04;

function describeDatagram(use: PortUse, bytes: Uint8Array): Decoded[] {
  const protocol = use !== 'any' ? use : bytes[0] === 0 ? 'ldp' : bytes[0] === 0x10 ? 'lmp' : 'bfd';
  return protocol === 'ldp' ? describePdu(bytes) : [protocol === 'lmp' ? describeLmp(bytes) : describeBfd(bytes)];
}

/** Turns the bytes of a pcap or pcapng, in any pieces, into messages. It throws only CaptureError. */
export class CaptureDecoder {
  frames = 0;
  private readonly file = new CaptureFile();
  private readonly fragments = new Fragments();
  private readonly streams = new Map<string, { stream: LdpStream<Origin>; last: Origin }>();
  private readonly unknownLinks = new Set<number>();

  constructor(
    private readonly warn: (text: string) => void,
    private readonly ports: ReadonlyMap<number, PortUse> = USUAL_PORTS,
  ) {}

  *add(chunk: Uint8Array): Generator<CapturedMessage> {
    for (const frame of this.file.add(chunk)) {
      this.frames = frame.number;
      const messages = attempt(() => [...this.take(frame)]);
      if (!(messages instanceof Malformed)) yield* messages;
    }
  }

  *end(): Generator<CapturedMessage> {
    const cut = this.file.end();
    for (const key of [...this.streams.keys()]) yield* this.close(key);
    if (this.fragments.unfinished > 0) this.warn(`${this.fragments.unfinished} IP datagrams lack a fragment`);
    if (cut) this.warn(cut);
  }

  private *take({ number, time, linkType, bytes }: CapturedFrame): Generator<CapturedMessage> {
    if (!isKnownLink(linkType) && !this.unknownLinks.has(linkType)) {
      this.unknownLinks.add(linkType);
      this.warn(`frames of link type ${linkType} are skipped: Belay does not read that link`);
    }
    const payload = linkPayloadOf(linkType, bytes);
    const origin = { frame: number, time: time === undefined ? undefined : new Date(time).toISOString() };
    if (payload?.etherType === SLOW_PROTOCOLS.etherType) {
      const decoded = describeSlowProtocol(payload.bytes);
      if (decoded) yield { ...origin, source: payload.source, destination: SLOW_PROTOCOLS.address, ...decoded };
    }
    const piece = payload && ipPacketOf(payload);
    if (piece?.protocol !== IP_PROTOCOL.tcp && piece?.protocol !== IP_PROTOCOL.udp) return;
    const packet = this.fragments.add(piece);
    if (packet) yield* this.transport(packet, origin);
  }

  private *transport(packet: IpPacket, frame: Origin): Generator<CapturedMessage> {
    const reader = new Reader(packet.bytes);
    const [from, to] = [reader.uint(2), reader.uint(2)];
    const use = this.ports.get(to) ?? this.ports.get(from);
    if (use === undefined) return;
    const origin = {
      ...frame,
      source: endpointText(packet.source, from),
      destination: endpointText(packet.destination, to),
    };
    if (packet.protocol === IP_PROTOCOL.udp) {
      const length = reader.uint(4) >>> 16;
      for (const decoded of describeDatagram(use, packet.bytes.subarray(8, length))) yield { ...origin, ...decoded };
    } else if (use === 'ldp' || use === 'any') yield* this.segment(packet, origin);
  }

  private *segment(packet: IpPacket, origin: Origin): Generator<CapturedMessage> {
    const reader = new Reader(packet.bytes.subarray(4));
    const [seq, , offset, flags] = [reader.uint(4), reader.uint(4), reader.uint(1), reader.uint(1)];
    const bytes = packet.bytes.subarray(Math.max(5, offset >> 4) * 4);
    const key = `${origin.source} > ${origin.destination}`;
    if (flags & SYN && this.streams.get(key)?.stream.synSeq !== seq) yield* this.close(key);
    if (this.streams.size >= MAX_STREAMS) yield* this.close(this.streams.keys().next().value as string);
    const warn = (at: Origin, text: string): void => this.warn(`frame ${at.frame}, ${key}: ${text}`);
    const stream = this.streams.get(key)?.stream ?? new LdpStream(warn, flags & SYN ? seq : undefined);
    this.streams.set(key, { stream, last: origin });
    if (flags & (SYN | RST) || bytes.length + packet.cutBytes === 0) return;
    for (const [at, decoded] of stream.add({ tag: origin, seq, bytes, cutBytes: packet.cutBytes }))
      yield { ...at, ...decoded };
  }

  private *close(key: string): Generator<CapturedMessage> {
    const open = this.streams.get(key);
    this.streams.delete(key);
    for (const [at, decoded] of open?.stream.end(open.last) ?? []) yield { ...at, ...decoded };
  }
}
