import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { TestContext } from 'vitest';
import { BELAY } from '../../interop/harness/gateway';
import { Program } from '../../interop/harness/program';

/** A scratch directory, a loopback network of its own and the programs on it, all gone after `close`. No root. */
export class Bed {
  readonly directory = mkdtempSync(join(tmpdir(), 'belay-'));
  private readonly network = `127.${randomInt(16, 250)}.${randomInt(256)}`;
  private readonly programs: Program[] = [];
  private readonly closers: (() => unknown)[] = [];
  private hosts = 0;

  /** A bed for the running test. */
  static for({ onTestFailed, onTestFinished }: TestContext): Bed {
    const bed = new Bed();
    onTestFailed(() => console.error(bed.transcript()));
    onTestFinished(() => bed.close());
    return bed;
  }

  /** A loopback address on which no port is in use. */
  newAddress(): string {
    return `${this.network}.${++this.hosts}`;
  }

  path(...parts: string[]): string {
    const path = join(this.directory, ...parts);
    mkdirSync(dirname(path), { recursive: true });
    return path;
  }

  /** Anything but text is written as JSON, which is YAML too. */
  write(name: string, content: string | object): string {
    writeFileSync(this.path(name), typeof content === 'string' ? content : JSON.stringify(content, undefined, 1), {
      mode: 0o600,
    });
    return this.path(name);
  }

  start(name: string, [command, ...words]: string[], env: NodeJS.ProcessEnv = {}): Program {
    const program = new Program(name, spawn(command!, words, { detached: true, env: { ...process.env, ...env } }));
    this.programs.push(program);
    return program;
  }

  startBelay(name: string, ...words: string[]): Program {
    return this.start(name, [process.execPath, BELAY, ...words]);
  }

  onClose(close: () => unknown): void {
    this.closers.push(close);
  }

  transcript(): string {
    return this.programs.map(({ name, output }) => `--- ${name}\n${output.slice(-2000)}`).join('\n');
  }

  /** With BELAY_KEEP set, the directory and its logs stay. */
  async close(): Promise<void> {
    for (const close of this.closers.splice(0).reverse()) await close();
    await Promise.all(this.programs.map((program) => program.destroy()));
    if (process.env['BELAY_KEEP']) console.log(`kept ${this.directory}`);
    else rmSync(this.directory, { recursive: true, force: true });
  }
}
