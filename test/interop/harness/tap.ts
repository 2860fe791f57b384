import { Wire } from './frames';
import { type Program, until } from './program';
import type { Host } from './testbed';

const MARK = '88b5';

export const hexOf = (value: number, octets: number): string => value.toString(16).padStart(octets * 2, '0');

/** A label stack, in hexadecimal. */
export const labelStack = (...labels: number[]): string =>
  labels.map((label, at) => hexOf(label * 0x1000 + (at === labels.length - 1 ? 0x1ff : 0xff), 4)).join('');

/** An 802.1Q tag. */
export const vlanTag = (vlan: number, priority = 0): string => `8100${hexOf((priority << 13) | vlan, 2)}`;

export interface FrameParts {
  tags?: string;
  to?: string;
  from?: string;
  octets?: number;
}

/** A frame that carries a word, in hexadecimal. Its length does not count its tags. */
export const taggedFrame = (
  word: string,
  { tags = '', to = 'ffffffffffff', from = '02aa00000001', octets = 60 }: FrameParts = {},
): string =>
  `${to}${from}${tags}${`${MARK}${Buffer.from(`<${word}>`).toString('hex')}`.padEnd((octets - 12) * 2, '0')}`;

/** Like a `Wire`, but hears frames with their VLAN tags, which the kernel takes out and tcpdump puts back. */
export class Tap {
  private readonly wire: Wire;
  private program!: Program;

  constructor(
    readonly host: Host,
    private readonly device = 'eth0',
  ) {
    this.wire = new Wire(host, device);
  }

  async start(filter = ''): Promise<this> {
    await this.wire.start();
    const options = ['-Z', 'root', '--immediate-mode', '-s', '2048', '-lnq', '-xx', '-Q', 'in', '-i', this.device];
    this.program = this.host.start(`tap ${this.device}`, ['tcpdump', ...options, filter]);
    await this.program.ready(() => this.program.output.includes('listening on'));
    return this;
  }

  /** The frames received, in hexadecimal. */
  get frames(): string[] {
    const dumps = this.program.output.match(/(^\t0x\w{4}: .*\n)+/gm) ?? [];
    return dumps.map((dump) => dump.replace(/^\t0x\w{4}:|\s/gm, ''));
  }

  /** Those that carry this word. */
  heard(word: string): string[] {
    return this.frames.filter((frame) => frame.includes(Buffer.from(`<${word}>`).toString('hex')));
  }

  send(frame: string): void {
    this.wire.send(frame);
  }

  say(word: string, parts?: FrameParts): void {
    this.send(taggedFrame(word, parts));
  }

  /** The first frame with this word, once one has come. */
  hears(word: string): Promise<string> {
    return until(`${this.host.name} to hear "${word}"`, () => this.heard(word)[0]);
  }

  /** Sends a word again and again until the other end hears it, and resolves to what that heard. */
  reach(other: Tap, word: string, parts?: FrameParts): Promise<string> {
    return until(
      `${other.host.name} to hear "${word}"`,
      () => other.heard(word)[0] ?? void this.say(word, parts),
    ) as Promise<string>;
  }
}
