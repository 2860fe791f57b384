import type { StepRecord, Tagged } from '@belay/actors';
import type { BfdReport } from '@belay/bfd';
import type { LacpReport } from '@belay/lacp';
import { fromHex, type Hex } from '@belay/wire';
import { describeLmp, describeLacpPort, describeRemote } from '../decoding/datagrams';
import { describePdu } from '../decoding/ldp';
import type { Decoded } from '../decoding/decoded';
import type { Archive, TimeWindow } from './archive';
import { configOf, type Entry, type NodeLog, type WireMessage } from './node-log';
import { merged } from './merge';

const MESSAGES_HELD = 500;

/** One end's record of a message. */
export interface LoggedAt {
  seq: number;
  time: number;
  commonTime: number;
}

/** A PDU or datagram between two nodes. An end whose log does not show it is left out. */
export interface Exchange {
  from: string;
  to: string;
  sent?: LoggedAt;
  received?: LoggedAt;
  /** The log holds BFD packets and LACPDUs only as what changed in them, without their bytes. */
  bytes?: Hex;
  messages: Decoded[];
  /** The first record of it, for those who need the addresses or the configuration. */
  wireMessage?: WireMessage;
}

export const describeWireMessage = ({ protocol, bytes }: Pick<WireMessage, 'protocol' | 'bytes'>): Decoded[] =>
  protocol === 'ldp' ? describePdu(fromHex(bytes)) : [describeLmp(fromHex(bytes))];

/** The node at a message's far end, or failing that the name or address by which it is known. */
export function farEndOf(archive: Archive, { address, segment, record }: WireMessage): string {
  const known = archive.nodeAt(address);
  if (known !== undefined) return known;
  const config = segment.configAt(record.seq);
  const neighbor = config?.lmp?.neighbors.find((each) => each.controlChannels.some((cc) => cc.address === address));
  return (config?.peers.find((peer) => peer.address === address) ?? neighbor)?.name ?? address;
}

function keepalivesOf(archive: Archive, entry: Entry<StepRecord>): Pick<Exchange, 'from' | 'messages'>[] {
  const { reports = [] } = entry.record.input as { reports?: Tagged[] };
  return (reports as (BfdReport | LacpReport)[]).flatMap((report) => {
    if (report.type === 'lacp.received') {
      const fields = {
        port: report.port,
        actor: describeLacpPort(report.actor),
        partner: describeLacpPort(report.seen),
      };
      return { from: report.actor.system, messages: [{ protocol: 'lacp', type: 'LACPDU', fields }] };
    }
    if (report.type !== 'bfd.received') return [];
    const from = archive.nodeCalled(report.id.replace(/\/.*/, ''), configOf(entry));
    return { from, messages: [{ protocol: 'bfd', type: report.remote.state, fields: describeRemote(report.remote) }] };
  });
}

/** The messages of a window, in the order of their sending. Those of one record are in `segment.traffic.of(seq)`. */
export const exchangesIn = (archive: Archive, window: TimeWindow = {}): Exchange[] => [
  ...exchangesAsRead(archive, window, Infinity),
];

/** As `exchangesIn`, in bounded memory: a receipt that comes more than `held` messages after its send is left out. */
export function* exchangesAsRead(archive: Archive, window: TimeWindow, held = MESSAGES_HELD): Generator<Exchange> {
  const waiting: { exchange: Exchange; key?: string }[] = [];
  const inFlight = new Map<string, Exchange>();
  /** Of each log, the records whose messages have been given out. */
  const given = new Map<NodeLog, { from: number; to: number }>();
  for (const { segment, record, commonTime } of merged(archive, window)) {
    if (record.kind !== 'step') continue;
    const { node, seq, time } = record;
    const loggedAt = { seq, time, commonTime };
    for (const each of keepalivesOf(archive, { segment, record })) {
      waiting.push({ exchange: { ...each, to: node, received: loggedAt } });
    }
    for (const wireMessage of segment.traffic.of(seq)) {
      const { bytes, isSent } = wireMessage;
      const far = farEndOf(archive, wireMessage);
      const send = isSent ? undefined : archive.exchanges.placeOfSend(wireMessage);
      const key = isSent ? `${node} ${seq} ${far} ${bytes}` : `${far} ${send?.seq} ${node} ${bytes}`;
      const known = isSent ? undefined : inFlight.get(key);
      if (known) {
        known.received = loggedAt;
        inFlight.delete(key);
        continue;
      }
      const seqs = send && given.get(send.log);
      if (seqs && send.seq >= seqs.from && send.seq <= seqs.to) continue;
      const ends = isSent ? { from: node, to: far, sent: loggedAt } : { from: far, to: node, received: loggedAt };
      const exchange = { ...ends, bytes, messages: describeWireMessage(wireMessage) };
      // Not enumerable, so that an exchange stays plain JSON.
      waiting.push({ exchange: Object.defineProperty(exchange, 'wireMessage', { value: wireMessage }), key });
      if (isSent) inFlight.set(key, exchange);
    }
    for (const { exchange, key = '' } of waiting.length > 2 * held ? waiting.splice(0, waiting.length - held) : []) {
      const { sent, wireMessage } = exchange;
      const log = wireMessage?.segment.log;
      if (sent && log) given.set(log, { from: given.get(log)?.from ?? sent.seq, to: sent.seq });
      inFlight.delete(key);
      yield exchange;
    }
  }
  for (const { exchange } of waiting) yield exchange;
}
