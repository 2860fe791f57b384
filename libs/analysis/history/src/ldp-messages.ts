import type { StepRecord } from '@belay/actors';
import { decodePdu, parseMessage, wholePduOctets } from '@belay/ldp';
import type { Link, Message, TcpEffect, TcpInput } from '@belay/ldp';
import { attempt, fromHex, Malformed, toHex } from '@belay/wire';
import type { Recording } from './recording';

export interface LdpMessage extends Message {
  peer: string;
  isSent: boolean;
}

/** The LDP messages in the bytes that a node sent and received. What is malformed is passed over. */
export class LdpMessages {
  private readonly connections = new Map<string, { peer: string; partial: string }>();

  constructor(private readonly recording: Recording) {
    for (const [, { peer, link }] of recording.actorData<{ peer: string; link?: Link }>('ldp-session'))
      if (link) this.connections.set(link.connection, { peer, partial: link.partial });
  }

  /** Takes each step of the gateway once, in order. `read` may throw `Malformed`. */
  each({ input, effects }: StepRecord, read: (message: LdpMessage) => void): void {
    for (const item of [input, ...effects] as (TcpInput | TcpEffect)[]) {
      if (item.type === 'tcp.connect' || item.type === 'tcp.accepted') {
        const peer = this.recording.config?.peers.find(({ address }) => address === item.address)?.name;
        if (peer !== undefined) this.connections.set(item.connection, { peer, partial: '' });
      }
      if (item.type !== 'tcp.data' && item.type !== 'tcp.send') continue;
      const connection = this.connections.get(item.connection);
      if (!connection) continue;
      const isSent = item.type === 'tcp.send';
      let stream = fromHex(isSent ? item.bytes : connection.partial + item.bytes);
      const outcome = attempt(() => {
        for (let octets; (octets = wholePduOctets(stream)) !== undefined; stream = stream.subarray(octets)) {
          const { messages } = decodePdu(stream.subarray(0, octets));
          const about = { peer: connection.peer, isSent };
          for (const raw of messages) attempt(() => read(Object.assign(parseMessage(raw), about)));
        }
      });
      if (!isSent) connection.partial = outcome instanceof Malformed ? '' : toHex(stream);
    }
  }
}
