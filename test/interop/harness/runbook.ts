import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { BELAY } from './gateway';
import type { Program } from './program';

/** A block of commands on a page, whose first line is `# On HOST`, or `# On all`. */
export interface Block {
  host: string;
  commands: string;
}

/** Every block of a text. One that names no host is an error, so that none goes untested. */
export function blocksOf(text: string): Block[] {
  return Array.from(text.matchAll(/```sh\n(?:# On (\w+)\n)?([^]*?)```/g), ([, host, commands]) => {
    if (!host) throw new Error(`this block names no host:\n${commands}`);
    return { host, commands: commands! };
  });
}

/** The blocks under one heading of docs/runbooks.md. */
export function runbook(title: string): Block[] {
  const sections = readFileSync('docs/runbooks.md', 'utf8').split(/^## /m);
  const blocks = blocksOf(sections.find((section) => section.startsWith(`${title}\n`)) ?? '');
  if (blocks.length === 0) throw new Error(`there is no runbook "${title}"`);
  return blocks;
}

/** Does in the test what a program, such as `systemctl`, would do on a host. */
export type StandIn = (host: string, words: string[]) => unknown;

interface Scratch {
  path(...parts: string[]): string;
  write(name: string, content: string): string;
}

const CALL = /^stand-in: (.*)$/gm;

/** A shell on each host, with the built `belay` on its path. A command that fails ends its shell, and so the test. */
export class Shells {
  private readonly shells = new Map<string, { program: Program; calls: number }>();
  private blocks = 0;

  constructor(
    private readonly bed: Scratch,
    private readonly standIns: Record<string, StandIn> = {},
  ) {
    chmodSync(bed.write('bin/belay', `#!/bin/sh\nexec ${process.execPath} ${BELAY} "$@"\n`), 0o755);
  }

  /** `start` runs a command on the host. The shell works in the directory that has the host's name. */
  open(host: string, start: (command: string[]) => Program, variables: Record<string, string> = {}): this {
    const program = start(['bash', '-e']);
    const pipe = this.bed.path(`${host}.pipe`);
    execFileSync('mkfifo', [pipe]);
    const lines = [
      `cd ${dirname(this.bed.path(host, 'belay.yaml'))}`,
      `export PATH=${this.bed.path('bin')}:$PATH`,
      ...Object.entries(variables).map(([name, value]) => `export ${name}='${value}'`),
      ...Object.keys(this.standIns).map((name) => `${name}() { echo "stand-in: ${name} $*"; read -r < ${pipe}; }`),
    ];
    program.child.stdin!.write(`${lines.join('\n')}\n`);
    this.shells.set(host, { program, calls: 0 });
    return this;
  }

  /** Runs blocks one after another, and resolves to what they printed. */
  async follow(blocks: readonly Block[]): Promise<string> {
    const printed: string[] = [];
    for (const { host, commands } of blocks) {
      const hosts = host === 'all' ? [...this.shells.keys()] : [host];
      printed.push(...(await Promise.all(hosts.map((each) => this.run(each, commands)))));
    }
    return printed.join('');
  }

  private async run(host: string, commands: string): Promise<string> {
    const shell = this.shells.get(host)!;
    const { program } = shell;
    const [from, done] = [program.output.length, `block ${++this.blocks} is done`];
    const nextCall = () => [...program.output.matchAll(CALL)][shell.calls]?.[1];
    program.child.stdin!.write(`${commands}echo "${done}"\n`);
    for (;;) {
      await program.ready(() => nextCall() ?? program.output.includes(done));
      const [name, ...words] = nextCall()?.split(' ') ?? [];
      if (!name) return program.output.slice(from);
      shell.calls++;
      await this.standIns[name]!(host, words);
      await writeFile(this.bed.path(`${host}.pipe`), '\n');
    }
  }
}
