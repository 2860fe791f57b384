import { type ChildProcess, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { AF_UNIX, growBuffers, NONBLOCK_CLOEXEC, whileReadable, HostError, checked, libc } from '@belay/linux';
import { GuardMessage, MAX_GUARD_MESSAGE_WORDS, MSG_DONTWAIT_NOSIGNAL } from './guard-protocol';
import { OuterGuardClient } from './outer-guard';

const SOCK_SEQPACKET = 5;
const RESTART_DELAY_MS = 100;
const BEAT = new Uint8Array(Int32Array.of(GuardMessage.beat).buffer);

export type PortState = 'blocked' | 'forwarding' | 'plain' | 'released';

export interface GuardListener {
  /** The guard is taking the forwarding links down. */
  expired(silentMs: number): void;
  /** The guard has taken those links down. */
  linksDown(): void;
  /** The guard has taken the plain ports' links down. */
  plainLinksDown(silentMs: number): void;
  /** False from the guard's death until its successor is ready. */
  watching(watching: boolean): void;
}

/** Renews the lease; any thread of the gateway may. */
export function renewGuardLease(fd: number): void {
  libc().sendto(fd, BEAT, BEAT.length, MSG_DONTWAIT_NOSIGNAL, null, 0);
}

/** The gateway's side of the guard: a process in a session of its own, so that no signal to our group reaches it. */
export class Guard {
  /** For `renewGuardLease`. */
  readonly fd: number;
  /** Held open here too, so that a new guard can take over the same socket. */
  private readonly guardsEnd: number;
  private readonly stopReading: () => void;
  private readonly ports = new Map<number, PortState>();
  private readonly received = new Int32Array(2);
  private readonly outer?: OuterGuardClient;
  private leaseMs = 0;
  private watchesCarrier = false;
  private child?: ChildProcess;
  private restart?: NodeJS.Timeout;
  private starting?: { resolve(): void; reject(error: Error): void };

  constructor(private readonly listener: GuardListener) {
    const fds = new Int32Array(2);
    checked(libc().socketpair(AF_UNIX, SOCK_SEQPACKET | NONBLOCK_CLOEXEC, 0, fds));
    [this.fd = -1, this.guardsEnd = -1] = fds;
    growBuffers(this.fd, 4 << 20);
    this.stopReading = whileReadable(this.fd, () => this.refresh());
    const outerSocket = process.env['BELAY_GUARD_SOCKET'];
    if (outerSocket) this.outer = new OuterGuardClient(outerSocket, () => [...this.ports.keys()]);
  }

  start(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.starting = { resolve, reject };
      this.spawn();
    });
  }

  setLease(leaseMs: number): void {
    if (leaseMs !== this.leaseMs) this.send(GuardMessage.lease, [(this.leaseMs = leaseMs)]);
  }

  /** For a forwarder that would by itself go on using a port whose carrier has returned. */
  watchCarrier(): void {
    this.watchesCarrier = true;
    this.post([GuardMessage.watchCarrier]);
  }

  /** Call it before a port opens, and after it has closed. */
  mark(indexes: readonly number[], as: PortState): void {
    const changed = indexes.filter((index) => (this.ports.get(index) ?? 'released') !== as);
    const isGuarded = as !== 'released';
    this.outer?.mark(
      changed.filter((index) => this.ports.has(index) !== isGuarded),
      isGuarded,
    );
    for (const index of changed) {
      if (as === 'released') this.ports.delete(index);
      else this.ports.set(index, as);
    }
    this.send(GuardMessage[as], changed);
  }

  /** Reads and handles the messages that the guard has sent so far. */
  refresh(): void {
    const bytes = new Uint8Array(this.received.buffer);
    while (libc().recvfrom(this.fd, bytes, bytes.length, 0, null, null) > 0) {
      if (this.received[0] === GuardMessage.ready) {
        this.starting?.resolve();
        this.starting = undefined;
        this.listener.watching(true);
      } else if (this.received[0] === GuardMessage.linksDown) {
        this.listener.linksDown();
      } else if (this.received[0] === GuardMessage.plainLinksDown) {
        this.mark(this.markedAs('plain'), 'blocked');
        this.listener.plainLinksDown(this.received[1] ?? 0);
      } else {
        this.mark(this.markedAs('forwarding'), 'blocked');
        this.listener.expired(this.received[1] ?? 0);
      }
    }
  }

  /** Resolves once the guard has taken down every port that was not released. */
  async close(): Promise<void> {
    clearTimeout(this.restart);
    this.outer?.close();
    const child = this.child?.removeAllListeners('close');
    this.stopReading();
    libc().close(this.guardsEnd);
    if (!child) return;
    await new Promise((resolve) => {
      child.once('close', resolve);
      child.kill('SIGCONT');
    });
  }

  private markedAs(as: PortState): number[] {
    return [...this.ports].filter(([, state]) => state === as).map(([index]) => index);
  }

  private spawn(): void {
    const entry = fileURLToPath(new URL('guard.js', import.meta.url));
    const child = spawn(process.execPath, ['--max-semi-space-size=1', '--single-threaded', entry], {
      detached: true,
      stdio: ['ignore', 'ignore', 'inherit', this.guardsEnd],
    });
    this.child = child.on('error', () => undefined).on('close', () => this.replace(entry));
  }

  private replace(entry: string): void {
    this.child = undefined;
    if (this.starting) return this.starting.reject(new HostError(`The guard (${entry}) did not start.`));
    this.listener.watching(false);
    this.restart = setTimeout(() => {
      this.send(GuardMessage.lease, [this.leaseMs]);
      if (this.watchesCarrier) this.watchCarrier();
      for (const as of ['blocked', 'forwarding', 'plain'] as const) this.send(GuardMessage[as], this.markedAs(as));
      this.spawn();
    }, RESTART_DELAY_MS);
  }

  private send(kind: number, words: readonly number[]): void {
    for (let at = 0; at < words.length; at += MAX_GUARD_MESSAGE_WORDS - 1)
      this.post([kind, ...words.slice(at, at + MAX_GUARD_MESSAGE_WORDS - 1)]);
  }

  private post(words: readonly number[]): void {
    const message = new Uint8Array(Int32Array.from(words).buffer);
    libc().sendto(this.fd, message, message.length, MSG_DONTWAIT_NOSIGNAL, null, 0);
  }
}
