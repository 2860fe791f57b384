import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { askNode, type View } from '@belay/control';
import { type Program, until } from './program';
import type { Host } from './testbed';

export const BELAY = resolve('dist/belay.js');

export interface Outcome {
  status: number;
  stdout: string;
  stderr: string;
}

function execute([program, ...words]: string[]): Promise<Outcome> {
  return new Promise((done) => {
    execFile(program!, words, { maxBuffer: 256 << 20 }, (error, stdout, stderr) =>
      done({ status: error ? Number(error.code ?? -1) : 0, stdout, stderr }),
    );
  });
}

/** Runs the built command to its end. */
export const belay = (...words: string[]): Promise<Outcome> => execute([process.execPath, BELAY, ...words]);

/** Runs the built command in a host's namespace, under `wrapper` if that is given. */
export const belayOn = ({ namespace }: Host, words: string[], wrapper: string[] = []): Promise<Outcome> =>
  execute(['ip', 'netns', 'exec', namespace, ...wrapper, process.execPath, BELAY, ...words]);

/** `belay run` in a namespace, as the node of the host's name. */
export class Gateway {
  readonly name: string;
  readonly data: string;
  program!: Program;
  /** The build that `start` runs, and the Node that it runs on. */
  build = BELAY;
  node = process.execPath;
  /** A command that `start` runs it under. */
  wrapper: string[] = [];

  /** `config` is the node's part of a file; change it, then `start` or `reload`. */
  constructor(
    readonly host: Host,
    readonly config: Record<string, any>,
    readonly flags: string[] = [],
  ) {
    this.name = host.name;
    this.data = host.bed.path('data', host.name);
  }

  save(): string {
    const file = { version: 1, nodes: { [this.name]: this.config } };
    return this.host.bed.write(`${this.name}.yaml`, JSON.stringify(file));
  }

  async start(...flags: string[]): Promise<this> {
    const command = [this.node, this.build, 'run', this.save(), '--data', this.data, ...this.flags, ...flags];
    this.program = this.host.start('belay', [...this.wrapper, ...command]);
    await this.program.ready(async () => (await askNode(this.data, { type: 'status' })).ok);
    return this;
  }

  /** Kills the gateway and its guard at once, as the end of a container does. */
  async killWithGuard(): Promise<void> {
    const { pid } = this.program.child;
    const guard = Number(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8'));
    if (!(guard > 0)) throw new Error(`${this.name} has no guard`);
    process.kill(guard, 'SIGKILL');
    await this.program.stop('SIGKILL');
  }

  command(...words: string[]): Promise<Outcome> {
    return belay(...words, '--data', this.data);
  }

  reload(...flags: string[]): Promise<Outcome> {
    this.save();
    return this.command('reload', ...flags);
  }

  /** The rows of `belay show --json`, without the cost of a process for each poll. */
  async show(view: View): Promise<any[]> {
    return (await askNode(this.data, { type: 'show', view })).rows ?? [];
  }

  async alarms(): Promise<string[]> {
    return (await this.show('alarms')).map(({ code }) => code);
  }

  /** Waits for a row that has these values. */
  row(view: View, wanted: Record<string, unknown>): Promise<any> {
    return until(`${this.name} to show ${view} ${JSON.stringify(wanted)}`, async () => {
      const rows = await this.show(view);
      const found = rows.find((row) => Object.entries(wanted).every(([key, value]) => row[key] === value));
      if (!found) throw new Error(JSON.stringify(rows));
      return found;
    });
  }

  /** Whether the node could take over from its peers now. */
  async isReady(): Promise<boolean> {
    return (await askNode(this.data, { type: 'status' })).status?.unready.length === 0;
  }
}
