import type { Kernel } from '@belay/actors';
import { toHex } from '@belay/wire';
import type { Channel } from './control-channel';
import { encodeMessage, type Message } from './messages';
import { configOf } from './negotiation';
import type { LmpOrder } from './pacing';
import { allSystems } from './test-frame';

/** Gives the pacer the messages to send on control channels, with the common header's flags (RFC 4204, 12.1). */
export class ChannelSender {
  /** `isUntold` says whether a neighbour has yet to learn of this node's restart. */
  constructor(
    private readonly kernel: Kernel,
    private readonly isUntold: (neighbor: string) => boolean,
  ) {}

  send({ data, state }: Channel, message: Message, address: string | undefined = data.address): void {
    if (address === undefined) return;
    const { localAddress, neighbor, config } = data;
    const controlChannelDown = message.controlChannelDown || state === 'GoingDown';
    const bytes = toHex(encodeMessage({ ...message, controlChannelDown, restart: this.isUntold(neighbor) }));
    const link = address === allSystems(localAddress) ? config.interface : undefined;
    this.kernel.pace<LmpOrder>({ type: 'lmp.send', address, localAddress, interface: link, bytes });
  }

  sendConfig(channel: Channel, nodeId: string): void {
    const { config, address, localAddress, unanswered } = channel.data;
    // A neighbour that multicast found before is first tried at its old address (RFC 4204, 8).
    const isSought = config.interface !== undefined && (address === undefined || unanswered > 0);
    this.send(channel, configOf(channel.data, nodeId), isSought ? allSystems(localAddress) : address);
  }

  orderHellos({ state, data: { config, neighbor, nodeId, localAddress, address, agreed } }: Channel): void {
    this.kernel.pace<LmpOrder>({
      type: 'lmp.channel',
      id: config.id,
      neighbor,
      nodeId,
      localAddress,
      address,
      interface: config.interface,
      agreed,
      controlChannelDown: state === 'GoingDown',
      restart: this.isUntold(neighbor),
    });
  }
}
