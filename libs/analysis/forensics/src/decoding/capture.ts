import { SLOW_PROTOCOLS } from '@belay/lacp';
import { endpointText } from '@belay/linux';
import { LMP_PORT } from '@belay/lmp';
import { attempt, Malformed, Reader } from '@belay/wire';
import { CaptureFile, type CapturedFrame } from './capture-file';
import { describeBfd, describeLmp, describeSlowProtocol, describeVccv } from './datagrams';
import type { Decoded } from './decoded';
import { Fragments } from './fragments';
import {
  IP_PROTOCOL,
  ipPacketOf,
  isKnownLink,
  linkPayloadOf,
  withoutTags,
  type IpPacket,
  type LinkPayload,
} from './layers';
import { describePdu } from './ldp';
import { LdpStream } from './ldp-stream';
import { tunnelledIn } from './tunnels';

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

interface FrameContext {
  origin: Origin;
  time: number | undefined;
  isCut: boolean;
}

export type CapturedMessage = Origin & Decoded;

const MAX_STREAMS = 4096;
/** Tunnels within one another. */
const MAX_TUNNELS = 8;
const SYN = 0x02;
const RST = 0x04;
const ACK = 0x10;
const UDP_HEADER_OCTETS = 8;

/** A message that does not decode because its end was not captured is not malformed. */
const unlessCut = (decoded: Decoded, isCut: boolean): Decoded =>
  isCut && decoded.error ? { protocol: decoded.protocol, type: decoded.type, fields: {}, cut: true } : decoded;

function* withOrigins(found: Iterable<[Origin, Decoded]> = []): Generator<CapturedMessage> {
  for (const [origin, decoded] of found) yield { ...origin, ...decoded };
}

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
  /** The streams that wait for a missing segment. */
  private readonly waiting = new Set<LdpStream<Origin>>();
  private readonly unknownLinks = new Set<number>();
  private cutInHeaders = 0;

  constructor(
    private readonly warn: (text: string) => void,
    private readonly ports: ReadonlyMap<number, PortUse> = USUAL_PORTS,
  ) {}

  *add(chunk: Uint8Array): Generator<CapturedMessage> {
    for (const frame of this.file.add(chunk)) {
      this.frames = frame.number;
      const messages = attempt(() => [...this.take(frame)]);
      if (!(messages instanceof Malformed)) yield* messages;
      else if (frame.isCut) this.cutInHeaders++;
      for (const stream of this.waiting) {
        if (frame.time !== undefined) yield* withOrigins(stream.passTime(frame.time));
        if (!stream.isWaiting) this.waiting.delete(stream);
      }
    }
  }

  *end(): Generator<CapturedMessage> {
    const cut = this.file.end();
    for (const key of [...this.streams.keys()]) yield* this.close(key);
    if (this.fragments.unfinished > 0) this.warn(`${this.fragments.unfinished} IP datagrams lack a fragment`);
    if (this.cutInHeaders > 0)
      this.warn(`${this.cutInHeaders} frames are cut within their headers; capture with a larger snap length`);
    if (cut) this.warn(cut);
  }

  private *take({ number, time, linkType, bytes, isCut }: CapturedFrame): Generator<CapturedMessage> {
    if (!isKnownLink(linkType) && !this.unknownLinks.has(linkType)) {
      this.unknownLinks.add(linkType);
      this.warn(`frames of link type ${linkType} are skipped: Belay does not read that link`);
    }
    const payload = linkPayloadOf(linkType, bytes);
    const origin = { frame: number, time: time === undefined ? undefined : new Date(time).toISOString() };
    if (payload) yield* this.unwrap(payload, { origin, time, isCut }, 0);
  }

  private *unwrap(tagged: LinkPayload, frame: FrameContext, depth: number): Generator<CapturedMessage> {
    const payload = withoutTags(tagged);
    const slow = payload?.etherType === SLOW_PROTOCOLS.etherType && describeSlowProtocol(payload.bytes);
    if (slow) {
      const ends = { source: payload.source, destination: SLOW_PROTOCOLS.address };
      yield { ...frame.origin, ...ends, ...unlessCut(slow, frame.isCut) };
    }
    if (payload?.vccv) {
      const ends = { source: payload.source, destination: `label ${payload.vccv.labels.join('/')}` };
      yield { ...frame.origin, ...ends, ...unlessCut(describeVccv(payload.vccv.message), frame.isCut) };
    }
    const piece = payload && ipPacketOf(payload);
    const packet = piece && Object.values<number>(IP_PROTOCOL).includes(piece.protocol) && this.fragments.add(piece);
    if (!packet) return;
    const inner = tunnelledIn(packet, (port) => this.ports.has(port));
    const isCut = frame.isCut || packet.cutBytes > 0 || inner?.isTruncated === true;
    if (inner && depth < MAX_TUNNELS)
      yield* this.unwrap({ source: packet.source, ...inner }, { ...frame, isCut }, depth + 1);
    else if (packet.protocol !== IP_PROTOCOL.gre) yield* this.transport(packet, frame);
  }

  private *transport(packet: IpPacket, frame: FrameContext): Generator<CapturedMessage> {
    const reader = new Reader(packet.bytes);
    const [from, to] = [reader.uint(2), reader.uint(2)];
    const use = this.ports.get(to) ?? this.ports.get(from);
    if (use === undefined) return;
    const origin = {
      ...frame.origin,
      source: endpointText(packet.source, from),
      destination: endpointText(packet.destination, to),
    };
    if (packet.protocol === IP_PROTOCOL.udp) {
      const length = reader.uint(4) >>> 16;
      const isCut = packet.cutBytes > 0 && length > packet.bytes.length;
      for (const decoded of describeDatagram(use, packet.bytes.subarray(UDP_HEADER_OCTETS, length)))
        yield { ...origin, ...unlessCut(decoded, isCut) };
    } else if (use === 'ldp' || use === 'any') yield* this.segment(packet, origin, frame.time);
  }

  private *segment(packet: IpPacket, origin: Origin, time: number | undefined): Generator<CapturedMessage> {
    const reader = new Reader(packet.bytes.subarray(4));
    const [seq, ack, offset, flags] = [reader.uint(4), reader.uint(4), reader.uint(1), reader.uint(1)];
    const headerOctets = Math.max(5, offset >> 4) * 4;
    const bytes = packet.bytes.subarray(headerOctets);
    // The snap length may have cut into TCP's options, which are no part of the stream.
    const cutBytes = Math.max(0, packet.bytes.length + packet.cutBytes - headerOctets - bytes.length);
    const reverse = this.streams.get(`${origin.destination} > ${origin.source}`);
    if (flags & ACK) yield* withOrigins(reverse?.stream.acknowledge(ack));
    const key = `${origin.source} > ${origin.destination}`;
    if (flags & SYN && this.streams.get(key)?.stream.synSeq !== seq) yield* this.close(key);
    if (this.streams.size >= MAX_STREAMS) yield* this.close(this.streams.keys().next().value as string);
    const warn = (at: Origin, text: string): void => this.warn(`frame ${at.frame}, ${key}: ${text}`);
    const stream = this.streams.get(key)?.stream ?? new LdpStream(warn, flags & SYN ? seq : undefined);
    this.streams.set(key, { stream, last: origin });
    if (flags & (SYN | RST) || bytes.length + cutBytes === 0) return;
    yield* withOrigins(stream.add({ tag: origin, time, seq, bytes, cutBytes }));
    if (stream.isWaiting) this.waiting.add(stream);
  }

  private *close(key: string): Generator<CapturedMessage> {
    const open = this.streams.get(key);
    this.streams.delete(key);
    yield* withOrigins(open?.stream.end(open.last));
  }
}
