import type { LogRecord, NodeSnapshot, StepRecord, Tagged } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { Link, TcpEffect, TcpInput } from '@belay/ldp';
import { GATEWAY } from '@belay/gateway';
import type { Hex } from '@belay/wire';
import { addTo } from '@belay/actors';

/** An LDP PDU or an LMP message, as one node sent or received it. */
export interface MessageIn<Segment> {
  segment: Segment;
  record: StepRecord;
  protocol: 'ldp' | 'lmp';
  isSent: boolean;
  /** Names the TCP connection or control channel, in this boot. */
  channel: string;
  /** The far end. */
  address: string;
  bytes: Hex;
}

interface Source {
  records: readonly LogRecord[];
  snapshot: NodeSnapshot | undefined;
  configAt(seq: number): NodeConfig | undefined;
}

interface Connection {
  address: string;
  /** The start of a PDU whose rest has yet to arrive. */
  partial: Hex;
}

type LmpDatagram = Tagged & { address: string; bytes: Hex };

const PDU_PREFIX_DIGITS = 8;

/** The whole PDUs of a stream, and the rest. What is not LDP counts as one bad PDU. */
function cut(stream: Hex): [pdus: Hex[], rest: Hex] {
  const pdus: Hex[] = [];
  let start = 0;
  while (stream.length - start >= PDU_PREFIX_DIGITS) {
    const digits = PDU_PREFIX_DIGITS + 2 * parseInt(stream.slice(start + 4, start + PDU_PREFIX_DIGITS), 16);
    const end = stream.startsWith('0001', start) && digits > 0 ? start + digits : stream.length;
    if (end > stream.length) break;
    pdus.push(stream.slice(start, end));
    start = end;
  }
  return [pdus, stream.slice(start)];
}

/** All that a segment's node sent and received as bytes. */
export class Traffic<Segment extends Source> {
  readonly wireMessages: MessageIn<Segment>[] = [];
  private readonly bySeq = new Map<number, MessageIn<Segment>[]>();
  private readonly sentByBytes = new Map<Hex, MessageIn<Segment>[]>();
  private readonly connections = new Map<string, Connection>();

  constructor(private readonly segment: Segment) {
    for (const [, { data }] of segment.snapshot?.units[GATEWAY]?.actors['ldp-session'] ?? []) {
      const { peer, link } = data as { peer: string; link?: Link };
      const address = segment.configAt(0)?.peers.find(({ name }) => name === peer)?.address;
      if (link && address) this.connections.set(link.connection, { address, partial: link.partial });
    }
    for (const record of segment.records) {
      if (record.kind !== 'step' || record.unit !== GATEWAY) continue;
      this.take(record, record.input);
      for (const effect of record.effects) this.take(record, effect);
    }
  }

  of(seq: number): readonly MessageIn<Segment>[] {
    return this.bySeq.get(seq) ?? [];
  }

  sent(bytes: Hex): readonly MessageIn<Segment>[] {
    return this.sentByBytes.get(bytes) ?? [];
  }

  private take(record: StepRecord, item: Tagged): void {
    const tcp = item as TcpInput | TcpEffect;
    if (tcp.type === 'tcp.connect' || tcp.type === 'tcp.accepted') {
      this.connections.set(tcp.connection, { address: tcp.address, partial: '' });
    } else if (tcp.type === 'tcp.data' || tcp.type === 'tcp.send') {
      const connection = this.connections.get(tcp.connection);
      if (!connection) return;
      const isSent = tcp.type === 'tcp.send';
      const [pdus, rest] = cut(isSent ? tcp.bytes : connection.partial + tcp.bytes);
      if (!isSent) connection.partial = rest;
      const { address } = connection;
      for (const bytes of pdus) this.add(record, { protocol: 'ldp', isSent, channel: tcp.connection, address, bytes });
    } else if (item.type === 'lmp.send' || item.type === 'lmp.received') {
      const { address, bytes } = item as LmpDatagram;
      if (!address || !bytes) return;
      this.add(record, { protocol: 'lmp', isSent: item.type === 'lmp.send', channel: address, address, bytes });
    } else {
      const { reports, orders } = item as { reports?: Tagged[]; orders?: Tagged[] };
      for (const inner of reports ?? orders ?? []) this.take(record, inner);
    }
  }

  private add(record: StepRecord, fields: Omit<MessageIn<Segment>, 'segment' | 'record'>): void {
    const wireMessage = { segment: this.segment, record, ...fields };
    this.wireMessages.push(wireMessage);
    addTo(this.bySeq, record.seq, wireMessage);
    if (wireMessage.isSent) addTo(this.sentByBytes, wireMessage.bytes, wireMessage);
  }
}
