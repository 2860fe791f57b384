import type { Frame, PacerIo, Packet, ProtocolPacer, Timer } from '@belay/actors';
import { PacedPort } from './paced-port';
import type { LacpOrder, LacpReport, PortPlan } from './pacing';

/** Between two bursts of a plan's LACPDUs, the pacer reads its sockets and sends what else is due. */
const BURST = { frames: 100, pauseMs: 0.001 };

export class LacpPacer implements ProtocolPacer<LacpOrder> {
  private readonly ports = new Map<string, PacedPort>();
  private readonly plans = new Map<PacedPort, PortPlan>();
  private readonly unsent: PacedPort[] = [];
  private readonly bursts: Timer;

  constructor(private readonly io: PacerIo<LacpReport>) {
    this.bursts = io.timer(() => this.burst());
  }

  order(order: LacpOrder): void {
    if (order.type === 'lacp.reset') return this.ports.forEach((port) => port.reset());
    if (order.type === 'lacp.carry-out') return this.carryOut(order.plan);
    let port = this.ports.get(order.port);
    if (order.type === 'lacp.plan')
      return void (port && (order.plan ? this.plans.set(port, order.plan) : this.plans.delete(port)));
    if (order.type === 'lacp.actor') return port?.change(order.state, order.priority);
    if (order.type === 'lacp.quiet') return port?.stopSending();
    if (!port) this.ports.set(order.port, (port = new PacedPort(this.io, order.port)));
    port.follow(order);
  }

  receive(frame: Packet): void {
    this.ports.get((frame as Frame).interface)?.receive(frame.bytes);
  }

  private carryOut(plan: string): void {
    for (const [port, { name, priority }] of this.plans) {
      if (name !== plan) continue;
      port.open(priority);
      this.unsent.push(port);
      this.plans.delete(port);
    }
    this.burst();
  }

  private burst(): void {
    for (const port of this.unsent.splice(0, BURST.frames)) port.transmit();
    if (this.unsent.length > 0) this.bursts.setAt(this.io.now + BURST.pauseMs);
  }
}
