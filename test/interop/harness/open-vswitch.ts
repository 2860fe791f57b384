import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Program } from './program';
import type { Host } from './testbed';

/** Open vSwitch with the userspace datapath, in a namespace and a directory of its own. */
export class OpenVSwitch {
  readonly runDir: string;
  vswitchd!: Program;
  private readonly env: NodeJS.ProcessEnv;

  constructor(readonly host: Host) {
    const runDir = (this.runDir = dirname(host.bed.path(`ovs-${host.name}`, 'db.sock')));
    this.env = { OVS_RUNDIR: runDir, OVS_LOGDIR: runDir, OVS_DBDIR: runDir, OVS_SYSCONFDIR: runDir };
  }

  /** With one bridge, `br0`. */
  async start(): Promise<this> {
    const { host, runDir, env } = this;
    const database = `${runDir}/conf.db`;
    await this.run('ovsdb-tool', 'create', database);
    const server = host.start(
      'ovsdb',
      ['ovsdb-server', database, `--remote=punix:${runDir}/db.sock`, '-vconsole:err'],
      { env },
    );
    await server.ready(() => existsSync(`${runDir}/db.sock`));
    await this.vsctl('--no-wait init');
    this.startSwitch();
    await this.vsctl('add-br br0 -- set bridge br0 datapath_type=netdev');
    return this;
  }

  startSwitch(): void {
    const command = ['ovs-vswitchd', '--pidfile', '--disable-system', '-vconsole:err'];
    this.vswitchd = this.host.start('vswitchd', command, { env: this.env });
  }

  run(...command: string[]): Promise<string> {
    return this.host.run(command, this.env);
  }

  vsctl(words: string): Promise<string> {
    return this.run('ovs-vsctl', '--timeout=30', ...words.split(' '));
  }

  /** Makes it a CE that bonds these interfaces with LACP. */
  async bond(name: string, members: readonly string[], settings = ''): Promise<void> {
    this.host.ip(...members.map((member) => `link set ${member} arp off up`));
    const lacp = 'lacp=active other_config:lacp-time=fast bond_mode=active-backup';
    await this.vsctl(`add-bond br0 ${name} ${members.join(' ')} ${lacp} ${settings}`.trim());
  }

  /** What the bond knows of each member. */
  async members(bond: string): Promise<{ name: string; enabled: boolean; current: boolean; partner: string }[]> {
    const sections = (await this.run('ovs-appctl', 'lacp/show', bond)).split(/^member: /m).slice(1);
    return sections.map((section) => ({
      name: section.slice(0, section.indexOf(':')),
      enabled: section.includes('may_enable: true'),
      current: /^\S+ current/.test(section),
      partner: ['sys_id', 'key'].map((field) => new RegExp(`partner ${field}: (\\S+)`).exec(section)?.[1]).join(' '),
    }));
  }
}
