import { isRunning, type Channel } from './control-channel';
import type { Message } from './messages';
import type { LmpReport } from './pacing';

export type Arrival = LmpReport & { type: 'lmp.received' };
export type ConfigMessage = Message<'Config' | 'ConfigAck' | 'ConfigNack'>;

export const isConfigMessage = (message: Message): message is ConfigMessage =>
  message.type === 'Config' || message.type === 'ConfigAck' || message.type === 'ConfigNack';

/** Whether a message can belong to a channel. With multicast discovery, any sender can (RFC 4204, 3). */
export function mayHaveCarried({ data }: Channel, message: Message, arrival: Arrival): boolean {
  const { address, localAddress = data.localAddress, interface: link } = arrival;
  const isFromNeighbor = data.address === address || (data.config.interface !== undefined && 'localNodeId' in message);
  const isToThisEnd =
    link === undefined ? localAddress === data.localAddress : link === (data.config.interface ?? link);
  return isFromNeighbor && isToThisEnd;
}

/** The channel that a message negotiates. An answer names this end's CC_Id, and a Config only the sender's. */
export function negotiatedBy(
  message: ConfigMessage,
  arrival: Arrival,
  channels: readonly Channel[],
): Channel | undefined {
  const usable = channels.filter(
    (each) => mayHaveCarried(each, message, arrival) && !each.data.config.shutdown && each.state !== 'GoingDown',
  );
  if (message.type !== 'Config') return usable.find(({ data }) => data.config.id === message.remoteCcId);
  return (
    usable.find(({ data }) => data.agreed?.remoteId === message.localCcId) ??
    usable.find((each) => !isRunning(each)) ??
    (channels.length === 1 ? usable[0] : undefined)
  );
}
