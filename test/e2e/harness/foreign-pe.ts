import { createSocket, type Socket as UdpSocket } from 'node:dgram';
import { connect, createServer, type Socket } from 'node:net';
import type { Packet } from '@belay/actors';
import { TimerQueue } from '@belay/actors';
import { loadConfig } from '@belay/config';
import { decodeLinkDatagram, encodeLinkDatagram } from '@belay/loopback';
import { fromHex, toHex } from '@belay/wire';
import type { ForeignHost } from '../../../libs/testbed/sim/src/foreign/host';
import { ProviderEdgeModel } from '../../../libs/testbed/sim/src/foreign/provider-edge';
import { PORTS, type Pair, type Pe } from './pair';

/** The simulator's model of another vendor's PE, on loopback sockets in the place of `pe`. It takes each first choice. */
export class ForeignPe {
  readonly model: ProviderEdgeModel;
  private readonly dark = new Set<string>();
  private readonly timers = new TimerQueue();
  private readonly connections = new Map<string, Socket>();
  private readonly sockets = new Map<string, UdpSocket>();
  private readonly clock: NodeJS.Timeout;
  private isSilent = false;

  constructor(
    private readonly pair: Pair,
    private readonly pe: Pe,
    choices: Record<string, unknown>,
  ) {
    const { nodes } = loadConfig({ name: 'pair.yaml', content: JSON.stringify({ nodes: pair.nodes() }) });
    const timer = (expire: () => void) => this.timers.timer(expire);
    const host: ForeignHost = {
      config: nodes.find(({ name }) => name === pe.name)!,
      get now() {
        return performance.now();
      },
      random: Math.random,
      timer,
      after: (delayMs, action) => timer(action).setAt(performance.now() + delayMs),
      choose: (question, options) => (question in choices ? (choices[question] as never) : options[0]!),
      send: (packet) => this.send(packet),
      tcp: (effect) => {
        const socket = this.connections.get(effect.connection);
        if (effect.type === 'tcp.send') socket?.write(fromHex(effect.bytes));
        else if (effect.type === 'tcp.close') socket?.end();
        else this.dial(effect.connection, effect.address);
      },
      isNeighbor: () => true,
      hasCarrier: (name) => !this.dark.has(name),
      program: () => undefined,
    };
    this.model = new ProviderEdgeModel(host);
    for (const via of ['ldp', 'bfd', 'links'] as const) this.listen(via);
    const server = createServer((socket) => {
      const connection = `accepted ${socket.remotePort}`;
      this.adopt(connection, socket);
      this.model.tcp({ type: 'tcp.accepted', connection, address: this.configured(socket.remoteAddress!) });
    }).listen(PORTS.ldp, pe.address);
    this.clock = setInterval(() => {
      while (!this.isSilent && this.timers.nextDeadline <= performance.now()) this.timers.expireOne(performance.now());
    }, 2);
    pair.bed.onClose(() => {
      this.isSilent = true;
      clearInterval(this.clock);
      for (const each of [server, ...this.sockets.values()]) each.close();
      for (const socket of this.connections.values()) socket.destroy();
    });
  }

  cut(name: string): void {
    this.dark.add(name);
    if (name === 'ac0') this.pair.customer.lose(this.pe.name);
    this.model.carrierChanged(name);
  }

  /** It says its last words, and then nothing more, though its TCP stays open. */
  die(): void {
    this.model.stop();
    this.isSilent = true;
    this.pair.customer.lose(this.pe.name);
  }

  private configured(address: string): string {
    return this.pair.pes.find((each) => each.address === address)?.config['router-id'];
  }

  private loopback(address: string): string {
    return this.pair.pes.find(({ config }) => config['router-id'] === address)!.address;
  }

  private listen(via: 'ldp' | 'bfd' | 'links'): void {
    const socket = createSocket('udp4').bind(PORTS[via], this.pe.address, () => socket.setTTL(255));
    this.sockets.set(via, socket);
    socket.on('message', (bytes, from) => {
      if (this.isSilent) return;
      if (via !== 'links') return this.model.receive({ via, address: this.configured(from.address), bytes });
      const { interface: name, frame } = decodeLinkDatagram(bytes);
      if (!this.dark.has(name)) this.model.receive({ via: 'link', interface: name, bytes: frame });
    });
  }

  private send(packet: Packet): void {
    if (packet.via === 'link') {
      const far = this.pair.customer.plug(this.pe.name, packet.interface);
      this.sockets.get('links')!.send(encodeLinkDatagram(far.interface, packet.bytes), far.port, far.address);
    } else if (packet.via === 'ldp' || packet.via === 'bfd')
      this.sockets.get(packet.via)!.send(packet.bytes, PORTS[packet.via], this.loopback(packet.address));
  }

  private dial(connection: string, address: string): void {
    const socket = connect({ host: this.loopback(address), port: PORTS.ldp, localAddress: this.pe.address });
    this.adopt(
      connection,
      socket.on('connect', () => this.model.tcp({ type: 'tcp.connected', connection })),
    );
  }

  private adopt(connection: string, socket: Socket): void {
    this.connections.set(connection, socket.setNoDelay());
    socket.on(
      'data',
      (bytes) => this.isSilent || this.model.tcp({ type: 'tcp.data', connection, bytes: toHex(bytes) }),
    );
    socket.on('close', () => this.isSilent || this.model.tcp({ type: 'tcp.closed', connection, reason: 'closed' }));
    socket.on('error', () => undefined);
  }
}
