import type { Datagram, Frame, PacerIo, Packet, ProtocolPacer } from '@belay/actors';
import { attempt, fromHex, Malformed, toHex } from '@belay/wire';
import { decodeMessage, messageTypeOf } from './messages';
import { PacedChannel } from './paced-channel';
import type { LmpOrder, LmpReport } from './pacing';
import { lmpPayloadOf } from './test-frame';

/**
 * The rate limit for one neighbour. A message costs one, plus one for each kilobyte. Plain Hellos cost nothing.
 * The burst grows by `perLink` for each TE link and data link to it, since one cut or restart concerns them all.
 */
export const RATE_LIMIT = { perSecond: 1000, burst: 2000, perLink: 10 };
const HELLO_OCTETS = 28;
/** A longer Config is dropped, because its answer echoes its objects and must fit a datagram too. */
const MAX_CONFIG_OCTETS = 1024;
const UNKNOWN_SENDERS = '';

/** Keeps control channels alive, and lets only configured neighbours through to the gateway's unit. */
export class LmpPacer implements ProtocolPacer<LmpOrder> {
  private readonly channels = new Map<number, PacedChannel>();
  private readonly budgets = new Map<string, { left: number; at: number }>();
  private links: Record<string, number> = {};
  /** For each awaited Verify_Id, the interfaces on which its Test has been seen. */
  private awaited = new Map<number, Set<string>>();

  constructor(private readonly io: PacerIo<LmpReport>) {}

  order(order: LmpOrder): void {
    switch (order.type) {
      case 'lmp.channel': {
        const known = this.channels.get(order.id);
        return known ? known.follow(order) : void this.channels.set(order.id, new PacedChannel(this.io, order));
      }
      case 'lmp.remove':
        this.channels.get(order.id)?.stop();
        return void this.channels.delete(order.id);
      case 'lmp.send':
      case 'lmp.frame': {
        const { type, bytes, ...to } = order;
        return this.io.send({ ...to, via: type === 'lmp.send' ? 'lmp' : 'link', bytes: fromHex(bytes) } as Packet);
      }
      case 'lmp.links':
        this.budgets.clear();
        return void (this.links = order.counts);
      case 'lmp.listen':
        this.awaited = new Map(order.verifyIds.map((id) => [id, this.awaited.get(id) ?? new Set()]));
    }
  }

  receive(packet: Packet): void {
    if (packet.via === 'link') this.receiveTest(packet);
    else if (packet.via === 'lmp') this.receiveDatagram(packet);
  }

  private receiveDatagram({ address, localAddress, interface: link, bytes }: Datagram): void {
    const channels = [...this.channels.values()];
    const known = channels.filter(({ order }) => order.address === address);
    const sender = known[0]?.order.neighbor;
    const subject = sender === undefined ? 'lmp' : `lmp/${sender}`;
    if (!sender && !channels.some(({ order }) => order.interface)) return this.io.count(subject, 'unknown-senders');
    const isFree = sender && bytes.length === HELLO_OCTETS && messageTypeOf(bytes) === 'Hello';
    if (!isFree && !this.spend(sender ?? UNKNOWN_SENDERS, 1 + (bytes.length >> 10)))
      return this.io.count(subject, 'rate-limited');
    const message = attempt(() => decodeMessage(bytes));
    if (message instanceof Malformed || (message.type === 'Config' && bytes.length > MAX_CONFIG_OCTETS))
      return this.io.count(subject, 'malformed');
    if (message.type === 'Hello') {
      const channel = known.find(({ order }) => order.agreed?.remoteId === message.localCcId);
      return channel ? channel.take(message) : this.io.count(subject, 'unexpected-hellos');
    }
    // On a channel whose neighbour is found by multicast, the Node_Id identifies the sender (RFC 4204, 3).
    const nodeId = 'localNodeId' in message && message.localNodeId;
    const isFoundBy = ({ order }: PacedChannel): boolean =>
      order.interface !== undefined && order.nodeId === nodeId && (link ?? order.interface) === order.interface;
    const neighbor = sender ?? channels.find(isFoundBy)?.order.neighbor;
    if (neighbor === undefined) return this.io.count(subject, 'unknown-senders');
    this.io.report({ type: 'lmp.received', neighbor, address, localAddress, interface: link, bytes: toHex(bytes) });
  }

  private receiveTest({ interface: link, bytes }: Frame): void {
    const payload = this.awaited.size > 0 && lmpPayloadOf(bytes);
    const message = payload && messageTypeOf(payload) === 'Test' && attempt(() => decodeMessage(payload));
    if (!message || message instanceof Malformed || message.type !== 'Test') return;
    const seen = this.awaited.get(message.verifyId);
    if (!seen || seen.has(link)) return;
    seen.add(link);
    this.io.report({
      type: 'lmp.test',
      interface: link,
      verifyId: message.verifyId,
      interfaceId: message.localInterfaceId,
    });
  }

  private spend(sender: string, cost: number): boolean {
    const { now } = this.io;
    const burst =
      RATE_LIMIT.burst + RATE_LIMIT.perLink * (Object.hasOwn(this.links, sender) ? Number(this.links[sender]) : 0);
    const { left, at } = this.budgets.get(sender) ?? { left: burst, at: now };
    const available = Math.min(burst, left + ((now - at) * RATE_LIMIT.perSecond) / 1000);
    this.budgets.set(sender, { left: available >= cost ? available - cost : available, at: now });
    return available >= cost;
  }
}
