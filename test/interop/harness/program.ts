import type { ChildProcess } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';

const KEPT_CHARACTERS = 1 << 20;
const PATIENCE_MS = 30_000;

/** Resolves to the first result that is truthy. A throw counts as not yet. */
export async function until<Result>(
  what: string,
  probe: () => Result | Promise<Result>,
  timeoutMs = PATIENCE_MS,
): Promise<NonNullable<Exclude<Result, false>>> {
  const deadline = performance.now() + timeoutMs;
  for (let cause: unknown; ; await delay(25)) {
    try {
      const result = await probe();
      if (result) return result as NonNullable<Exclude<Result, false>>;
    } catch (error) {
      cause = error;
    }
    if (performance.now() > deadline) throw new Error(`waited in vain for ${what}`, { cause });
  }
}

/** A process that a testbed started, with the end of what it printed. */
export class Program {
  output = '';
  /** Its exit status, or the signal that ended it. */
  readonly exited: Promise<number | string>;

  constructor(
    readonly name: string,
    readonly child: ChildProcess,
  ) {
    const keep = (text: string): void => void (this.output = (this.output + text).slice(-KEPT_CHARACTERS));
    for (const stream of [child.stdout, child.stderr]) stream?.setEncoding('utf8').on('data', keep);
    this.exited = new Promise((resolve) => child.once('exit', (status, signal) => resolve(status ?? signal!)));
  }

  get running(): boolean {
    return this.child.exitCode === null && this.child.signalCode === null;
  }

  /** Fails at once, with the output, if the program ends first. */
  async ready(probe: () => unknown): Promise<void> {
    await until(`${this.name} to start`, () => !this.running || probe());
    if (!this.running) throw new Error(`${this.name} ended with ${await this.exited}:\n${this.output}`);
  }

  signal(signal: NodeJS.Signals): void {
    this.child.kill(signal);
  }

  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<number | string> {
    this.signal(signal);
    return this.exited;
  }

  /** Kills the program with the children in its process group, such as those of FRR's ldpd. */
  async destroy(): Promise<void> {
    if (this.running) process.kill(-this.child.pid!, 'SIGKILL');
    await this.exited;
  }
}
