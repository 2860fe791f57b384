import { connect, type Socket } from 'node:net';
import { macAt } from '@belay/linux';
import type { Hex } from '@belay/wire';
import { HEADER_OCTETS, message, MultipartType, OPENFLOW_VERSION, OpenFlowType, readings } from './openflow';

export interface BridgePort {
  number: number;
  mac: string;
}

export interface BridgeListener {
  /** The bridge's ports are known. */
  ready(): void;
  lost(reason: string): void;
  /** A port came, went, or has another number or address. */
  portsChanged(): void;
}

interface Batch {
  firstXid: number;
  errors: Map<number, string>;
  done(errors: ReadonlyMap<number, string>): void;
}

const RECONNECT_MS = 250;
const PORT_OCTETS = 64;
/** A switch that owes an answer and says nothing for this many checks has frozen. A stall of the gateway counts as one. */
const SILENCE = { checks: 5, everyMs: 500 };
/** No batch has it. */
const READING_XID = 0xffff_ffff;
/** A management connection hears of ports only once it has asked for packets of some length. */
const ASYNCHRONOUS_MESSAGES: Hex = '00000080';
const PORT_DELETED = 1;
const ERROR_TYPES = ['HELLO_FAILED', 'BAD_REQUEST', 'BAD_ACTION', 'BAD_INSTRUCTION', 'BAD_MATCH', 'FLOW_MOD_FAILED'];

/** An OpenFlow connection to a bridge's management socket, made again whenever it is lost. */
export class BridgeConnection {
  readonly ports = new Map<string, BridgePort>();
  private socket: Socket | undefined;
  private isReady = false;
  private received: Buffer = Buffer.alloc(0);
  private xid = 0;
  private batches: Batch[] = [];
  private reading: { parts: Buffer[]; done(entries: Buffer): void } | undefined;
  private silentChecks = 0;
  private watching: NodeJS.Timeout | undefined;
  private reconnecting: NodeJS.Timeout | undefined;

  constructor(
    private readonly path: string,
    private readonly listener: BridgeListener,
  ) {}

  open(): void {
    const socket = (this.socket = connect(this.path));
    let why = 'it closed the connection';
    socket.on('data', (bytes: Buffer) => this.receive(bytes));
    socket.on('error', (error: NodeJS.ErrnoException) => (why = error.code ?? error.message));
    socket.on('close', () => this.socket === socket && this.lose(why));
    this.silentChecks = 0;
    this.watching = setInterval(() => this.checkSilence(), SILENCE.everyMs);
    this.write([
      message(OpenFlowType.hello, 0),
      message(OpenFlowType.setConfig, 0, ASYNCHRONOUS_MESSAGES),
      message(OpenFlowType.multipartRequest, 0, readings.ports),
    ]);
  }

  /** Sends the FLOW_MODs in one write. `done` gets the refusals by index once the switch has acted on it all, unless it is lost first. */
  modify(flowMods: readonly Hex[], done: Batch['done']): boolean {
    if (!this.isReady) return false;
    if (this.batches.length === 0) this.xid = 0;
    this.batches.push({ firstXid: this.xid + 1, errors: new Map(), done });
    const messages = flowMods.map((body) => message(OpenFlowType.flowMod, ++this.xid, body));
    this.write([...messages, message(OpenFlowType.barrierRequest, ++this.xid)]);
    return true;
  }

  /** Does nothing while another reading is under way. `done` gets the entries of all the replies, unless the switch refuses or is lost. */
  read(request: Hex, done: (entries: Buffer) => void): void {
    if (!this.isReady || this.reading) return;
    this.reading = { parts: [], done };
    this.write([message(OpenFlowType.multipartRequest, READING_XID, request)]);
  }

  close(): void {
    clearInterval(this.watching);
    const { socket } = this;
    clearTimeout(this.reconnecting);
    this.socket = undefined;
    this.isReady = false;
    socket?.destroy();
  }

  private write(messages: readonly Hex[]): void {
    this.socket?.write(Buffer.from(messages.join(''), 'hex'));
  }

  private checkSilence(): void {
    const isOwed = !this.isReady || this.batches.length > 0 || this.reading !== undefined;
    if (isOwed && ++this.silentChecks >= SILENCE.checks) this.lose('it has frozen');
  }

  private lose(why: string): void {
    this.close();
    this.ports.clear();
    this.batches = [];
    this.reading = undefined;
    this.received = Buffer.alloc(0);
    this.reconnecting = setTimeout(() => this.open(), RECONNECT_MS);
    this.listener.lost(`Open vSwitch does not answer in OpenFlow 1.3 at ${this.path}: ${why}`);
  }

  private receive(bytes: Buffer): void {
    this.silentChecks = 0;
    this.received = Buffer.concat([this.received, bytes]);
    while (this.socket && this.received.length >= HEADER_OCTETS) {
      const length = this.received.readUInt16BE(2);
      if (length < HEADER_OCTETS) return this.lose('a message is shorter than its header');
      if (length > this.received.length) return;
      const whole = this.received.subarray(0, length);
      this.received = this.received.subarray(length);
      if (whole[0] === OPENFLOW_VERSION) this.take(whole[1], whole.readUInt32BE(4), whole.subarray(HEADER_OCTETS));
    }
  }

  private take(type: number | undefined, xid: number, body: Buffer): void {
    if (type === OpenFlowType.echoRequest) this.write([message(OpenFlowType.echoReply, xid, body.toString('hex'))]);
    else if (type === OpenFlowType.barrierReply) {
      const batch = this.batches.shift();
      batch?.done(batch.errors);
    } else if (type === OpenFlowType.error && xid === READING_XID) this.reading = undefined;
    else if (type === OpenFlowType.error && body.length >= 4) {
      const [kind, code] = [body.readUInt16BE(0), body.readUInt16BE(2)];
      const [batch] = this.batches;
      batch?.errors.set(
        xid - batch.firstXid,
        `Open vSwitch refused a flow: ${ERROR_TYPES[kind] ?? `type ${kind}`}, code ${code}`,
      );
    } else if (type === OpenFlowType.portStatus && body.length >= 8 + PORT_OCTETS) {
      if (this.notePort(body.subarray(8), body[0] === PORT_DELETED) && this.isReady) this.listener.portsChanged();
    } else if (type === OpenFlowType.multipartReply && body.length >= 8) {
      const isLast = (body.readUInt16BE(2) & 1) === 0;
      if (body.readUInt16BE(0) !== MultipartType.ports) return this.takeReading(body.subarray(8), isLast);
      for (let at = 8; at + PORT_OCTETS <= body.length; at += PORT_OCTETS) this.notePort(body.subarray(at), false);
      this.isReady = isLast;
      if (this.isReady) this.listener.ready();
    }
  }

  private takeReading(part: Buffer, isLast: boolean): void {
    const { reading } = this;
    reading?.parts.push(part);
    if (!isLast) return;
    this.reading = undefined;
    reading?.done(Buffer.concat(reading.parts));
  }

  /** Records a port's description, and returns whether anything changed. */
  private notePort(description: Buffer, isDeleted: boolean): boolean {
    const name = description.toString('utf8', 16, 32).split('\0')[0] as string;
    const port = { number: description.readUInt32BE(0), mac: macAt(description, 8) };
    const known = this.ports.get(name);
    if (isDeleted) return known?.number === port.number && this.ports.delete(name);
    this.ports.set(name, port);
    return known?.number !== port.number || known.mac !== port.mac;
  }
}
