import type { Frame, PacerIo, Packet, ProtocolPacer } from '@belay/actors';
import { PacedPort } from './paced-port';
import type { LacpOrder, LacpReport } from './pacing';

export class LacpPacer implements ProtocolPacer<LacpOrder> {
  private readonly ports = new Map<string, PacedPort>();

  constructor(private readonly io: PacerIo<LacpReport>) {}

  order(order: LacpOrder): void {
    if (order.type === 'lacp.reset') return this.ports.forEach((port) => port.reset());
    let port = this.ports.get(order.port);
    if (order.type === 'lacp.actor') return port?.change(order.state, order.priority);
    if (order.type === 'lacp.quiet') return port?.stopSending();
    if (!port) this.ports.set(order.port, (port = new PacedPort(this.io, order.port)));
    port.follow(order);
  }

  receive(frame: Packet): void {
    this.ports.get((frame as Frame).interface)?.receive(frame.bytes);
  }
}
