import type { TcpEffect, TcpInput } from '@belay/ldp';
import type { Path, Paths } from './paths';
import type { VirtualTime } from './virtual-time';

export interface TcpHost {
  readonly name: string;
  readonly address: string;
  /** Whether the host's kernel answers. `isRunning` says whether a process listens. */
  readonly isPowered: boolean;
  readonly isRunning: boolean;
  input(input: TcpInput): void;
}

type Segment = { type: 'SYN' | 'SYN-ACK' | 'FIN' | 'RST' } | { type: 'data'; bytes: string };

interface End {
  host: TcpHost;
  /** The connection's name at this end. Absent before it is accepted and after it is closed. */
  connection?: string;
  far: End;
  unsent: Segment[];
  tries: number;
}

const RETRANSMIT_MS = { first: 200, longest: 4000 };
const TRIES = 30;

/** Simulated TCP: bytes arrive in order, split anywhere and late while the path is down. A rebooted host resets. */
export class Tcp {
  private readonly ends = new Map<string, End>();
  private accepted = 0;

  constructor(
    private readonly time: VirtualTime,
    private readonly paths: Paths,
    private readonly hostAt: (address: string) => TcpHost | undefined,
  ) {}

  perform(host: TcpHost, effect: TcpEffect): void {
    const key = `${host.name} ${effect.connection}`;
    if (effect.type === 'tcp.connect') {
      const listener = this.hostAt(effect.address);
      if (!listener) return;
      const own = { host, connection: effect.connection, unsent: [], tries: 0 } as unknown as End;
      own.far = { host: listener, far: own, unsent: [], tries: 0 };
      this.ends.set(key, own);
      return this.send(own, { type: 'SYN' });
    }
    const end = this.ends.get(key);
    if (!end) return;
    if (effect.type === 'tcp.close') return this.close(end, 'FIN');
    const { bytes } = effect;
    const cut = this.time.random() < 0.2 ? 2 * Math.floor((this.time.random() * bytes.length) / 2) : 0;
    for (const part of [bytes.slice(0, cut), bytes.slice(cut)]) if (part) this.send(end, { type: 'data', bytes: part });
  }

  /** Closes the connections of a process that has ended. If its kernel still runs, the far ends get a reset. */
  abandon(host: TcpHost): void {
    for (const end of [...this.ends.values()]) {
      if (end.host !== host) continue;
      end.unsent.length = 0;
      this.close(end, host.isPowered ? 'RST' : undefined);
    }
  }

  reset(nodes: readonly string[]): void {
    for (const end of [...this.ends.values()]) {
      if (nodes.includes(end.host.name) && nodes.includes(end.far.host.name)) this.fail(end, 'connection reset');
    }
  }

  private close(end: End, segment?: 'FIN' | 'RST'): void {
    this.ends.delete(`${end.host.name} ${end.connection}`);
    end.connection = undefined;
    if (end.unsent[0]?.type === 'SYN') end.unsent.length = 0;
    if (segment) this.send(end, { type: segment });
  }

  private fail(end: End, reason: string): void {
    const { connection } = end;
    end.unsent.length = 0;
    this.close(end);
    if (connection !== undefined) end.host.input({ type: 'tcp.closed', connection, reason });
  }

  private pathOf({ host, far }: End): Path {
    return this.paths.get(host.name, far.host.name);
  }

  private send(end: End, segment: Segment): void {
    end.unsent.push(segment);
    if (end.unsent.length > 1) return;
    const delayMs = this.paths.latency() + this.paths.segmentDelayMs(this.pathOf(end));
    this.time.after(delayMs, () => this.transmit(end, segment));
  }

  private transmit(end: End, segment: Segment): void {
    const { host, far, unsent } = end;
    if (unsent[0] !== segment) return;
    if (!host.isPowered) return void unsent.splice(0);
    if (!far.host.isPowered || !this.paths.passesSegment(this.pathOf(end))) {
      if (++end.tries > TRIES) return this.fail(end, 'timed out');
      const delayMs = Math.min(RETRANSMIT_MS.first * 2 ** (end.tries - 1), RETRANSMIT_MS.longest);
      return this.time.after(delayMs, () => this.transmit(end, segment));
    }
    end.tries = 0;
    unsent.shift();
    const [next] = unsent;
    if (next) this.time.after(this.paths.latency() / 10, () => this.transmit(end, next));
    this.arrive(far, segment);
  }

  private arrive(end: End, segment: Segment): void {
    const { host, connection } = end;
    if (segment.type === 'SYN' && host.isRunning) {
      end.connection = `accepted-${++this.accepted}`;
      this.ends.set(`${host.name} ${end.connection}`, end);
      this.send(end, { type: 'SYN-ACK' });
      host.input({ type: 'tcp.accepted', connection: end.connection, address: end.far.host.address });
    } else if (segment.type === 'RST') this.fail(end, 'connection reset');
    else if (segment.type === 'FIN') this.fail(end, 'closed by the peer');
    else if (connection === undefined) this.send(end, { type: 'RST' });
    else
      host.input(
        segment.type === 'data'
          ? { type: 'tcp.data', connection, bytes: segment.bytes }
          : { type: 'tcp.connected', connection },
      );
  }
}
