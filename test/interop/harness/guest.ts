import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { resolve } from 'node:path';
import { type Program, until } from './program';
import type { Host, Testbed } from './testbed';

const FILES = resolve('.cache/guest');
/** Software emulation is some twenty times slower than the machine. */
export const GUEST_PATIENCE_MS = 150_000;

/** Where one of the guest's interfaces leads: to a new interface `port` of a host. */
export type GuestCable = [host: Host, port: string];

/** Debian's kernel under qemu, for what the machine's own may lack: bonding and MPLS routes. It sees the machine's files. */
export class Guest {
  private program!: Program;
  private scripts = 0;
  private readonly monitor: string;
  private readonly names: string[];

  /** `cables` is by the name of the interface in the guest. */
  constructor(
    private readonly bed: Testbed,
    private readonly cables: Record<string, GuestCable>,
  ) {
    this.monitor = bed.path('guest-monitor');
    this.names = Object.keys(cables);
  }

  async start(): Promise<this> {
    if (!existsSync(`${FILES}/initrd.cpio`)) throw new Error('The guest has no kernel. Run .ci/install-guest.');
    const host = this.bed.host('qemu');
    this.program = host.start('guest', [
      ...['qemu-system-x86_64', '-accel', 'tcg', '-m', '1536', '-nodefaults', '-no-reboot', '-display', 'none'],
      ...['-kernel', `${FILES}/vmlinuz`, '-initrd', `${FILES}/initrd.cpio`, '-serial', 'stdio'],
      ...['-append', 'console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests ipv6.disable_ipv6=1'],
      ...['-virtfs', 'local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap'],
      ...['-qmp', `unix:${this.monitor},server=on,wait=off`],
      ...this.names.flatMap((name) => [
        ...['-netdev', `tap,id=${name},ifname=tap-${name},script=no,downscript=no`],
        // An 802.3ad bond uses no link whose speed is unknown.
        ...['-device', `virtio-net-pci,netdev=${name},id=nic-${name},speed=10000,duplex=full,romfile=`],
      ]),
    ]);
    await this.hear(/the guest is up/);
    for (const [name, [far, port]] of Object.entries(this.cables)) {
      host.ip(`link set tap-${name} netns ${far.namespace}`);
      far.ip(`link set tap-${name} name ${port}`);
    }
    await this.ip('', ...this.names.map((name, index) => `link set eth${index} name ${name}`), 'link set lo up');
    return this;
  }

  /** Resolves to what a shell script printed, and rejects if it fails. One runs at a time. */
  async run(script: string): Promise<string> {
    const file = this.bed.write(`guest/${++this.scripts}.sh`, `export PATH='${process.env['PATH']}'\n${script}\n`);
    this.program.child.stdin!.write(`${file}\n`);
    const [, output = '', status] = await this.hear(new RegExp(`${file} begins\n([^]*)${file} ends: (\\d+)\n`));
    if (status !== '0') throw new Error(`the guest failed to run ${script}:\n${output}`);
    return output;
  }

  /** Runs `ip` commands in one batch. */
  async ip(options: string, ...commands: string[]): Promise<void> {
    await this.run(`ip ${options} -batch - <<END\n${commands.join('\n')}\nEND`);
  }

  /** A tap and the guest's interface do not see each other's state, so this sets the carrier of both. */
  async setCarrier(name: string, up: boolean): Promise<void> {
    const [far, port] = this.cables[name]!;
    const requests = [{ execute: 'qmp_capabilities' }, { execute: 'set_link', arguments: { name: `nic-${name}`, up } }];
    const socket = connect(this.monitor).setEncoding('utf8');
    socket.write(requests.map((request) => JSON.stringify(request)).join('\n'));
    for (let heard = ''; heard.split('"return"').length <= requests.length;) heard += await once(socket, 'data');
    socket.destroy();
    far.ip(`link set ${port} carrier ${up ? 'on' : 'off'}`);
  }

  private hear(pattern: RegExp): Promise<string[]> {
    const { program } = this;
    const heard = (): string[] | null => pattern.exec(program.output);
    return until(`the guest to say ${pattern}`, () => !program.running || heard(), GUEST_PATIENCE_MS).then(
      () => heard() ?? Promise.reject(new Error(`the guest has ended:\n${program.output}`)),
      (cause) => Promise.reject(new Error(`the guest hangs:\n${program.output.slice(-4000)}`, { cause })),
    );
  }
}
