import type { Packet, Timer } from '@belay/actors';
import type { PeerConfig } from '@belay/config';
import type { TcpInput } from '@belay/ldp';
import * as Ldp from '@belay/ldp/codec';
import { concatBytes, fromHex, ipv4ToNumber, toHex, type RawTlv } from '@belay/wire';
import type { ForeignHost, ForeignProtocol } from './host';

export interface LdpListener {
  /** The session came up or went down, or the peer's Hellos or capabilities changed. */
  changed(session: LdpModel): void;
  received(session: LdpModel, message: Ldp.Message): void;
}

const HOLD_S = 15;
const KEEPALIVE_S = 30;

/** RFC 5036: targeted discovery, and the session with one peer. */
export class LdpModel implements ForeignProtocol {
  isUp = false;
  /** Known while its Hellos come. */
  lsrId: string | undefined;
  /** The TLVs of the peer's Initialization and Capability messages, by code. */
  readonly capabilities = new Map<number, RawTlv>();
  readonly listeners: LdpListener[] = [];
  maxPduLength: number = Ldp.DEFAULT_MAX_PDU_LENGTH;
  private connection: string | undefined;
  private stream: Uint8Array = new Uint8Array();
  private keepAliveMs = KEEPALIVE_S * 1000;
  private lastId = 0;
  private readonly isActive: boolean;
  private readonly timers: Record<'hello' | 'hold' | 'keepAlive' | 'silence' | 'retry', Timer>;

  constructor(
    private readonly host: ForeignHost,
    readonly peer: PeerConfig,
    private readonly ownCapabilities: RawTlv[],
  ) {
    this.isActive = ipv4ToNumber(host.config.address) > ipv4ToNumber(peer.address);
    this.timers = {
      hello: host.timer(() => this.sendHello()),
      hold: host.timer(() => ((this.lsrId = undefined), this.close('Hold Timer Expired'))),
      keepAlive: host.timer(() => this.sendKeepAlive()),
      silence: host.timer(() => this.close('KeepAlive Timer Expired')),
      retry: host.timer(() => this.connect()),
    };
    this.timers.hello.setAt(host.now);
  }

  receive(packet: Packet): void {
    if (packet.via !== 'ldp' || packet.address !== this.peer.address) return;
    const { lsrId, labelSpace, holdTimeS } = Ldp.decodeHello(packet.bytes);
    if (labelSpace !== 0) return;
    this.timers.hold.setAt(this.host.now + 1000 * Math.min(HOLD_S, holdTimeS || HOLD_S));
    const isNew = this.lsrId !== lsrId;
    this.lsrId = lsrId;
    if (isNew) this.sendHello();
    if (isNew) this.tell();
    if (!this.timers.retry.running) this.connect();
  }

  tcp(input: TcpInput): void {
    if (input.type === 'tcp.accepted' && input.address === this.peer.address) {
      this.close('Shutdown');
      this.open(input.connection);
    }
    if (input.connection !== this.connection) return;
    if (input.type === 'tcp.connected') this.sendInitialization();
    else if (input.type === 'tcp.closed') this.close();
    else if (input.type === 'tcp.data') this.read(fromHex(input.bytes));
  }

  stop(): void {
    if (this.host.choose('LDP says Shutdown', [true, false])) this.close('Shutdown');
  }

  send(type: number, tlvs: readonly RawTlv[]): void {
    const { connection } = this;
    const pdu = Ldp.encodePdus(this.identifier, [{ type, id: ++this.lastId, tlvs }], this.maxPduLength);
    if (connection) this.host.tcp({ type: 'tcp.send', connection, bytes: toHex(pdu) });
  }

  close(status?: Parameters<typeof Ldp.statusTlv>[0]): void {
    const { connection, host, timers } = this;
    if (status) this.send(Ldp.MessageType.Notification, [Ldp.statusTlv(status)]);
    if (connection) host.tcp({ type: 'tcp.close', connection });
    this.connection = undefined;
    this.isUp = false;
    timers.silence.stop();
    timers.keepAlive.stop();
    timers.retry.setAt(host.now + host.choose('LDP retry', [10, 500, 2000]));
    this.tell();
  }

  private get identifier(): Ldp.LdpIdentifier {
    return { lsrId: this.host.config.routerId, labelSpace: 0 };
  }

  private tell(): void {
    for (const listener of this.listeners) listener.changed(this);
  }

  private connect(): void {
    if (!this.isActive || this.connection || !this.lsrId) return;
    this.open(`${this.peer.name}-${this.host.now}`);
    this.sendHello();
    this.host.tcp({
      type: 'tcp.connect',
      connection: this.connection as unknown as string,
      address: this.peer.address,
    });
  }

  private open(connection: string): void {
    this.connection = connection;
    this.stream = new Uint8Array();
    this.capabilities.clear();
    this.maxPduLength = Ldp.DEFAULT_MAX_PDU_LENGTH;
    this.timers.silence.setAt(this.host.now + 5000);
  }

  private sendHello(): void {
    const hello = { ...this.identifier, holdTimeS: HOLD_S, targeted: true, transportAddress: this.host.config.address };
    this.host.send({ via: 'ldp', address: this.peer.address, bytes: Ldp.encodeHello(hello, ++this.lastId) });
    this.timers.hello.setAt(this.host.now + (HOLD_S * 1000) / 5);
  }

  private sendInitialization(lsrId = this.lsrId ?? '0.0.0.0'): void {
    const parameters = Ldp.CommonSessionParameters.of({
      version: 1,
      keepAliveTimeS: KEEPALIVE_S,
      downstreamOnDemand: false,
      loopDetection: false,
      pathVectorLimit: 0,
      maxPduLength: 0,
      receiver: { lsrId, labelSpace: 0 },
    });
    const dynamic = Ldp.DynamicCapability.of({ advertised: true });
    this.send(Ldp.MessageType.Initialization, [parameters, dynamic, ...this.ownCapabilities]);
  }

  private sendKeepAlive(): void {
    this.send(Ldp.MessageType.KeepAlive, []);
    this.timers.keepAlive.setAt(this.host.now + this.keepAliveMs / 3);
  }

  private read(bytes: Uint8Array): void {
    const { connection } = this;
    this.stream = concatBytes([this.stream, bytes]);
    for (let octets; connection === this.connection && (octets = Ldp.wholePduOctets(this.stream, this.maxPduLength));) {
      const { sender, messages } = Ldp.decodePdu(this.stream.subarray(0, octets));
      this.stream = this.stream.subarray(octets);
      for (const message of messages) if (connection === this.connection) this.take(sender, Ldp.parseMessage(message));
      if (connection === this.connection) this.timers.silence.setAt(this.host.now + this.keepAliveMs);
    }
  }

  private take(sender: Ldp.LdpIdentifier, message: Ldp.Message): void {
    const { type, tlvs } = message;
    const parameters = type === Ldp.MessageType.Initialization && Ldp.CommonSessionParameters.find(tlvs);
    if (parameters || type === Ldp.MessageType.Capability)
      for (const each of tlvs) this.capabilities.set(each.code, each);
    if (parameters) {
      if (sender.lsrId !== this.lsrId || sender.labelSpace !== 0) return this.close('Session Rejected/No Hello');
      this.keepAliveMs = 1000 * Math.min(KEEPALIVE_S, parameters.keepAliveTimeS);
      if (parameters.maxPduLength > 255) this.maxPduLength = Math.min(this.maxPduLength, parameters.maxPduLength);
      if (!this.isActive) this.sendInitialization();
      this.sendKeepAlive();
    } else if (type === Ldp.MessageType.Notification && Ldp.Status.find(tlvs)?.fatal) this.close();
    else if (type === Ldp.MessageType.Capability || (type === Ldp.MessageType.KeepAlive && !this.isUp)) {
      this.isUp = true;
      this.tell();
    } else if (this.isUp) for (const listener of this.listeners) listener.received(this, message);
  }
}
