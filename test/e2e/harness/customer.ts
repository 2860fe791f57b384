import { createSocket } from 'node:dgram';
import { decodeSlowFrame, encodeLacpdu, LacpState } from '@belay/lacp/codec';
import { decodeLinkDatagram, encodeLinkDatagram, type LoopbackNetwork } from '@belay/loopback';
import type { Bed } from './bed';

const PORT = 7000;
const SYSTEM = '02:00:00:00:ce:01';
const { activity, aggregation, synchronization, collecting, distributing, shortTimeout } = LacpState;
const READY = activity | aggregation | shortTimeout | synchronization | collecting | distributing;

/** A customer's switch that agrees to whatever each PE says, and notes which of them distribute. */
export class Customer {
  private readonly address: string;
  private readonly distributing = new Set<string>();
  private readonly links = new Map<string, { port: number }>();
  private unservedSince: number | undefined;
  private longestOutageMs = 0;

  constructor(bed: Bed) {
    this.address = bed.newAddress();
    const socket = createSocket('udp4').bind(PORT, this.address);
    bed.onClose(() => socket.close());
    socket.on('message', (datagram, from) => {
      const { interface: name, frame } = decodeLinkDatagram(datagram);
      const [slow, link] = [decodeSlowFrame(frame), this.links.get(name)];
      if (slow?.type !== 'LACPDU' || !link) return;
      const { actor: partner } = slow.pdu;
      this.distributing[partner.state & distributing ? 'add' : 'delete'](name);
      this.noteService();
      const actor = { systemPriority: 65535, system: SYSTEM, key: 1, portPriority: 1, port: link.port, state: READY };
      const [, port = ''] = name.split('/');
      socket.send(encodeLinkDatagram(port, encodeLacpdu(SYSTEM, actor, partner)), from.port, from.address);
    });
  }

  plug(pe: string, port: string): LoopbackNetwork['links'][string] {
    const name = `${pe}/${port}`;
    if (!this.links.has(name)) this.links.set(name, { port: this.links.size + 1 });
    return { address: this.address, port: PORT, interface: name };
  }

  /** As when a dead PE's links lose carrier. */
  lose(pe: string): void {
    for (const name of this.distributing) if (name.startsWith(`${pe}/`)) this.distributing.delete(name);
    this.noteService();
  }

  /** The longest time without a PE on `ac0` since the last call. */
  takeLongestOutageMs(): number {
    this.noteService();
    const longest = this.longestOutageMs;
    this.longestOutageMs = 0;
    return longest;
  }

  private noteService(): void {
    const now = performance.now();
    this.longestOutageMs = Math.max(this.longestOutageMs, now - (this.unservedSince ?? now));
    this.unservedSince = this.servedBy().length > 0 ? undefined : (this.unservedSince ?? now);
  }

  /** The PEs that last said that they distribute on this port of theirs. */
  servedBy(port = 'ac0'): string[] {
    return [...this.distributing].flatMap((name) => (name.endsWith(`/${port}`) ? name.split('/')[0]! : []));
  }
}
