import { isRunning, type Channel } from './control-channel';
import type { Message } from './messages';
import type { LmpReport } from './pacing';

export type Arrival = LmpReport & { type: 'lmp.received' };
export type ConfigMessage = Message<'Config' | 'ConfigAck' | 'ConfigNack'>;

export const isConfigMessage = (message: Message): message is ConfigMessage =>
  message.type === 'Config' || message.type === 'ConfigAck' || message.type === 'ConfigNack';

const isAddressedTo = ({ data }: Channel, { localAddress, interface: link }: Arrival): boolean =>
  link !== undefined || (localAddress ?? data.localAddress) === data.localAddress;

const rankOf = (channel: Channel, arrival: Arrival): number =>
  Number(channel.data.address === arrival.address) * 2 + Number(isAddressedTo(channel, arrival));

/**
 * The channels that a message can belong to, first those whose local address it was sent to. It may also go to the
 * Node_Id or to another of the node's addresses (RFC 4204, 9). With multicast discovery, any sender can be the neighbour.
 */
export function carriersOf(message: Message, arrival: Arrival, channels: readonly Channel[]): Channel[] {
  const { address, interface: link } = arrival;
  return channels
    .filter(({ data }) => data.address === address || (data.config.interface !== undefined && 'localNodeId' in message))
    .filter(({ data }) => link === undefined || link === (data.config.interface ?? link))
    .sort((a, b) => rankOf(b, arrival) - rankOf(a, arrival));
}

/** The channel that a message negotiates. An answer names this end's CC_Id, and a Config only the sender's. */
export function negotiatedBy(
  message: ConfigMessage,
  arrival: Arrival,
  channels: readonly Channel[],
): Channel | undefined {
  const carriers = carriersOf(message, arrival, channels);
  const usable = carriers.filter((each) => !each.data.config.shutdown && each.state !== 'GoingDown');
  if (message.type !== 'Config') return usable.find(({ data }) => data.config.id === message.remoteCcId);
  // A new CC_Id goes to a channel with the best matching addresses, or else two channels could be crossed.
  const isBest = (each: Channel): boolean => rankOf(each, arrival) === rankOf(carriers[0] as Channel, arrival);
  return (
    usable.find(({ data }) => data.agreed?.remoteId === message.localCcId) ??
    usable.find((each) => isBest(each) && !isRunning(each)) ??
    (channels.length === 1 ? usable[0] : undefined)
  );
}
