import { execFile, execFileSync, spawn, type SpawnOptions } from 'node:child_process';
import { chmodSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { Program } from './program';

const execute = promisify(execFile);

/** A network namespace. */
export class Host {
  readonly namespace: string;

  constructor(
    readonly bed: Testbed,
    readonly name: string,
  ) {
    this.namespace = `${basename(bed.directory)}-${name}`;
    execFileSync('ip', ['netns', 'add', this.namespace]);
    this.sysctl('net/ipv6/conf/default/disable_ipv6', 1);
    this.ip('link set lo up');
  }

  /** Runs `ip` commands in one batch. */
  ip(...commands: string[]): string {
    return execFileSync('ip', ['-n', this.namespace, '-batch', '-'], { input: commands.join('\n'), encoding: 'utf8' });
  }

  /** Adds an nftables chain with one rule. `hook` is as `postrouting`, or for the family `netdev` as `egress device eth0`. */
  filter(family: string, hook: string, rule: string): void {
    const input = `table ${family} test {\n chain test {\n type filter hook ${hook} priority 0\n ${rule}\n }\n}\n`;
    execFileSync('ip', ['netns', 'exec', this.namespace, 'nft', '-f', '-'], { input });
  }

  sysctl(key: string, value: number): void {
    execFileSync('ip', ['netns', 'exec', this.namespace, 'tee', `/proc/sys/${key}`], { input: String(value) });
  }

  /** Resolves to what the command printed, and rejects if it fails. */
  async run(command: string[], env: NodeJS.ProcessEnv = {}): Promise<string> {
    const options = { env: { ...process.env, ...env }, maxBuffer: 256 << 20 };
    return (await execute('ip', ['netns', 'exec', this.namespace, ...command], options)).stdout;
  }

  /** Starts a program at a higher priority, so that the machine's other work does not show as an outage. */
  start(name: string, command: string[], { env, stdio = 'pipe' }: Pick<SpawnOptions, 'env' | 'stdio'> = {}): Program {
    const words = ['-n', '-10', 'ip', 'netns', 'exec', this.namespace, ...command];
    const child = spawn('nice', words, { env: { ...process.env, ...env }, stdio, detached: true });
    const program = new Program(`${this.name} ${name}`, child);
    this.bed.programs.push(program);
    return program;
  }

  link(name: string): { flags: string[]; operstate: string; stats64: Record<'rx' | 'tx', { packets: number }> } {
    return JSON.parse(execFileSync('ip', ['-n', this.namespace, '-j', '-s', 'link', 'show', name]).toString())[0];
  }
}

/** Namespaces, the programs in them and a scratch directory, all gone after `close`. It needs root. */
export class Testbed {
  readonly directory = mkdtempSync(join(tmpdir(), 'belay-'));
  readonly programs: Program[] = [];
  private readonly hosts: Host[] = [];
  private lastIndex = 100;

  constructor() {
    if (process.getuid?.() !== 0) throw new Error('The interop suite makes network namespaces: run it as root.');
    // FRR drops its root privileges, and must still be able to enter the directory.
    chmodSync(this.directory, 0o755);
  }

  host(name: string): Host {
    const host = new Host(this, name);
    this.hosts.push(host);
    return host;
  }

  /** A veth pair, down. Its ends get distinct indexes, or the kernel reports carrier only once a second. */
  cable(near: Host, nearName: string, far: Host, farName: string): void {
    const [nearIndex, farIndex] = [++this.lastIndex, ++this.lastIndex];
    near.ip(
      `link add ${nearName} index ${nearIndex} type veth peer name ${farName} index ${farIndex} netns ${far.namespace}`,
    );
  }

  /** Two hosts on one wire, as 10.0.0.1 and 10.0.0.2 on `eth0`. */
  pair(first: string, second: string): [Host, Host] {
    const hosts: [Host, Host] = [this.host(first), this.host(second)];
    this.cable(hosts[0], 'eth0', hosts[1], 'eth0');
    hosts.forEach((host, index) => host.ip(`addr add 10.0.0.${index + 1}/24 dev eth0`, 'link set eth0 up'));
    return hosts;
  }

  path(...parts: string[]): string {
    const path = join(this.directory, ...parts);
    mkdirSync(dirname(path), { recursive: true });
    return path;
  }

  write(name: string, content: string): string {
    writeFileSync(this.path(name), content, { mode: name.endsWith('.key') ? 0o600 : 0o644 });
    return this.path(name);
  }

  /** The last lines of each program, for a failure's report. */
  transcript(lines = 40): string {
    const tails = this.programs.map(({ name, output }) => [name, output.trim().split('\n').slice(-lines).join('\n')]);
    return tails.flatMap(([name, tail]) => (tail ? `--- ${name}\n${tail}` : [])).join('\n');
  }

  /** With BELAY_KEEP set, the directory and its logs stay. */
  async close(): Promise<void> {
    await Promise.all(this.programs.map((program) => program.destroy()));
    for (const { namespace } of this.hosts) await execute('ip', ['netns', 'delete', namespace]);
    if (process.env['BELAY_KEEP']) console.log(`kept ${this.directory}`);
    else rmSync(this.directory, { recursive: true, force: true });
  }
}
