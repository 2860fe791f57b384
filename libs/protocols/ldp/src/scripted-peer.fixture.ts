import { fromHex, toHex, type RawTlv } from '@belay/wire';
import { addressOf, type Network, type TestNode } from './network.fixture';
import {
  decodePdu,
  encodePdus,
  messageName,
  MessageType,
  parseMessage,
  wholePduOctets,
  type Message,
} from './messages';
import { statusName } from './status';
import { CommonSessionParameters, Status } from './tlvs';

export const squeeze = (hex: string): string => hex.replace(/\s/g, '');

export const anyTlv = (code: number, hex = '', unknownBit = false): RawTlv => ({
  code,
  unknownBit,
  forwardBit: false,
  value: fromHex(squeeze(hex)),
});

export function pdusOf(hex: string): Uint8Array[] {
  const pdus: Uint8Array[] = [];
  for (let rest = fromHex(hex); rest.length > 0; rest = rest.subarray(pdus.at(-1)!.length)) {
    pdus.push(rest.subarray(0, wholePduOctets(rest)));
  }
  return pdus;
}

export const messagesOf = (hex: string): Message[] =>
  pdusOf(hex).flatMap((pdu) => decodePdu(pdu).messages.map(parseMessage));

export const describeMessage = ({ type, tlvs }: Message): string =>
  type === MessageType.Notification ? `Notification ${statusName(Status.find(tlvs)!.code)}` : messageName(type);

/** The active end of a session with `node`, which says just what a test tells it to. */
export class ScriptedPeer {
  lastId = 100;
  private readonly connection: string;
  private read = 0;

  constructor(
    private readonly network: Network,
    private readonly node: TestNode,
    readonly name = 'pe2',
  ) {
    this.connection = `script-${++network.boots}`;
  }

  get isClosed(): boolean {
    return this.node.effects.some(({ type, connection }) => type === 'tcp.close' && connection === this.connection);
  }

  hello(): this {
    const adjacency = { lsrId: addressOf(this.name), labelSpace: 0, holdMs: 45_000 };
    return this.give({ type: 'ldp.hello', peer: this.name, adjacency });
  }

  connect(): this {
    return this.give({ type: 'tcp.accepted', connection: this.connection, address: addressOf(this.name) });
  }

  initialize(more: RawTlv[] = [], parameters: object = {}): this {
    const receiver = { lsrId: this.node.config.routerId, labelSpace: 0 };
    const flags = { downstreamOnDemand: false, loopDetection: false, pathVectorLimit: 0 };
    const common = { version: 1, keepAliveTimeS: 180, maxPduLength: 0, receiver, ...flags, ...parameters };
    return this.send(MessageType.Initialization, [CommonSessionParameters.of(common), ...more]);
  }

  open(capabilities: RawTlv[] = [], parameters: object = {}): this {
    this.hello().connect().initialize(capabilities, parameters).take();
    return this.send(MessageType.KeepAlive);
  }

  send(type: number, tlvs: RawTlv[] = [], unknownBit = false): this {
    const sender = { lsrId: addressOf(this.name), labelSpace: 0 };
    return this.write(toHex(encodePdus(sender, [{ type, id: ++this.lastId, unknownBit, tlvs }])));
  }

  write(hex: string): this {
    return this.give({ type: 'tcp.data', connection: this.connection, bytes: squeeze(hex) });
  }

  close(): this {
    return this.give({ type: 'tcp.closed', connection: this.connection, reason: 'closed by the peer' });
  }

  /** The bytes that the node has written since the last call. */
  takeBytes(): string {
    const effects = this.node.effects.slice(this.read);
    this.read += effects.length;
    return effects
      .map((each) => (each.type === 'tcp.send' && each.connection === this.connection ? each.bytes : ''))
      .join('');
  }

  take(): Message[] {
    return messagesOf(this.takeBytes());
  }

  heard(): string[] {
    return this.take().map(describeMessage);
  }

  private give(input: { type: string } & Record<string, unknown>): this {
    this.node.input(input);
    this.network.settle();
    return this;
  }
}
