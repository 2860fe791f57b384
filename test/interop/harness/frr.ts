import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Program } from './program';
import type { Host } from './testbed';

type Daemon = 'zebra' | 'ldpd' | 'bfdd' | 'ospfd';

/** FRR's daemons in a namespace, with every socket in a directory of their own. */
export class Frr {
  readonly daemons: Partial<Record<Daemon, Program>> = {};
  private readonly directory: string;

  constructor(
    private readonly host: Host,
    private readonly memoryBytes = 2 ** 31,
  ) {
    this.directory = dirname(host.bed.write(`frr-${host.name}/vtysh.conf`, ''));
    execFileSync('chown', ['-R', 'frr:frr', this.directory]);
  }

  /** Starts zebra too, the first time. */
  async start(daemon: Daemon, config: string): Promise<this> {
    const { directory, host } = this;
    if (daemon !== 'zebra' && !this.daemons.zebra) await this.start('zebra', '');
    const own = {
      zebra: [],
      ospfd: [],
      ldpd: ['--ctl_socket', directory],
      bfdd: ['--bfdctl', `${directory}/bfdd.sock`],
    }[daemon];
    const program = host.start(daemon, [
      // Binding many pseudowires can take all of a machine's memory.
      ...['prlimit', `--data=${this.memoryBytes}`, `/usr/lib/frr/${daemon}`],
      ...['-f', host.bed.write(`frr-${host.name}/${daemon}.conf`, `${config}\n`), '-i', `${directory}/${daemon}.pid`],
      ...['-z', `${directory}/zserv.api`, '--vty_socket', directory, '-P', '0', '--log', 'stdout', ...own],
    ]);
    this.daemons[daemon] = program;
    await program.ready(() => existsSync(`${directory}/${daemon}.vty`) && existsSync(`${directory}/zserv.api`));
    return this;
  }

  vtysh(...commands: string[]): Promise<string> {
    const places = ['--vty_socket', this.directory, '--config_dir', this.directory];
    return this.host.run(['vtysh', ...places, ...commands.flatMap((command) => ['-c', command])]);
  }

  /** `show ... json`, parsed. */
  async show(what: string): Promise<any> {
    return JSON.parse(await this.vtysh(`show ${what} json`));
  }
}
