import { once } from 'node:events';
import { resolve } from 'node:path';
import { type Program, until } from './program';
import type { Host } from './testbed';

/** So many echoes in a row count as steady traffic. */
const STEADY_ECHOES = 250;

export interface Tally {
  /** Since the last reset: the longest pause between echoes in which a datagram was lost. */
  outageMs: number;
  lost: number;
  echoes: number;
  sinceOutage: number;
  /** Counts since the start: broadcasts received from others, and those that were received twice. */
  broadcasts: number;
  duplicates: number;
}

export const macOf = (address: string): string =>
  `02:ee${address.replace(/\.?(\d+)/g, (_, octet) => `:${Number(octet).toString(16).padStart(2, '0')}`)}`;

/** An end host on a /24. It knows its neighbours without ARP, and so sends only what the test tells it to. */
export class Station {
  private program!: Program;

  constructor(
    readonly host: Host,
    readonly address: string,
  ) {}

  async start(neighbours: readonly string[], device = 'eth0'): Promise<this> {
    const { host, address } = this;
    host.ip(
      `link set ${device} address ${macOf(address)} up`,
      `addr add ${address}/24 brd + dev ${device}`,
      ...neighbours.map((other) => `neigh add ${other} lladdr ${macOf(other)} dev ${device}`),
    );
    // A userspace switch does not fill checksums in.
    await host.run(['ethtool', '-K', device, 'tx', 'off']);
    const command = [process.execPath, resolve('test/interop/harness/probe.js'), address];
    this.program = host.start('probe', command, { stdio: ['ignore', 'pipe', 'pipe', 'ipc'] });
    await once(this.program.child, 'message');
    return this;
  }

  /** From now on, a datagram every millisecond for the other to echo, and a broadcast every two. */
  async sendTo(other: Station): Promise<void> {
    await this.ask({ to: other.address, broadcastTo: this.address.replace(/\d+$/, '255') });
  }

  tally(): Promise<Tally> {
    return this.ask({});
  }

  async reset(): Promise<void> {
    await this.ask({ reset: true });
  }

  /** Waits until traffic has flowed without loss for a while from now on. */
  async steady(): Promise<Tally> {
    const { echoes } = await this.tally();
    return until(`steady traffic from ${this.host.name}`, async () => {
      const tally = await this.tally();
      return Math.min(tally.sinceOutage, tally.echoes - echoes) >= STEADY_ECHOES && tally;
    });
  }

  private async ask(order: object): Promise<Tally> {
    this.program.child.send(order);
    return (await once(this.program.child, 'message'))[0];
  }
}

/** What each sender saw of `action`, which resolves once the network has settled. */
export async function measure(senders: readonly Station[], action: () => unknown): Promise<Tally[]> {
  await Promise.all(senders.map((sender) => sender.steady().then(() => sender.reset())));
  await action();
  return Promise.all(senders.map((sender) => sender.steady()));
}
