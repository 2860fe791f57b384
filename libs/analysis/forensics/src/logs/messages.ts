import type { StepRecord, Tagged } from '@belay/actors';
import type { BfdReport } from '@belay/bfd';
import type { LacpReport } from '@belay/lacp';
import { fromHex, type Hex } from '@belay/wire';
import { describeLmp, describeLacpPort, describeRemote } from '../decoding/datagrams';
import { describePdu } from '../decoding/ldp';
import type { Decoded } from '../decoding/decoded';
import type { Archive, TimeWindow } from './archive';
import { configOf, type Entry, type WireMessage } from './node-log';
import { merged } from './merge';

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
export function exchangesIn(archive: Archive, window: TimeWindow = {}): Exchange[] {
  const exchanges: Exchange[] = [];
  const inFlight = new Map<string, Exchange>();
  for (const { segment, record, commonTime } of merged(archive, window)) {
    if (record.kind !== 'step') continue;
    const { node, seq, time } = record;
    const loggedAt = { seq, time, commonTime };
    for (const each of keepalivesOf(archive, { segment, record })) {
      exchanges.push({ ...each, to: node, received: loggedAt });
    }
    for (const wireMessage of segment.traffic.of(seq)) {
      const { bytes, isSent } = wireMessage;
      const far = farEndOf(archive, wireMessage);
      const key = isSent
        ? `${node} ${seq} ${far} ${bytes}`
        : `${far} ${archive.exchanges.placeOfSend(wireMessage)?.seq} ${node} ${bytes}`;
      const known = isSent ? undefined : inFlight.get(key);
      if (known) {
        known.received = loggedAt;
        inFlight.delete(key);
        continue;
      }
      const ends = isSent ? { from: node, to: far, sent: loggedAt } : { from: far, to: node, received: loggedAt };
      const exchange = { ...ends, bytes, messages: describeWireMessage(wireMessage) };
      // Not enumerable, so that an exchange stays plain JSON.
      exchanges.push(Object.defineProperty(exchange, 'wireMessage', { value: wireMessage }));
      if (isSent) inFlight.set(key, exchange);
    }
  }
  return exchanges;
}
