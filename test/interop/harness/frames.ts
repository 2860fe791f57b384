import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Program, until } from './program';
import type { Host } from './testbed';

const RAW_INTERFACE = pathToFileURL(resolve('examples/raw-interface.js')).href;
const SCRIPT = `
  import { createInterface } from 'node:readline';
  import { openInterface } from '${RAW_INTERFACE}';
  const wire = openInterface(process.argv[1], (frame) => console.log(frame.toString('hex')));
  createInterface(process.stdin).on('line', (hex) => wire.send(Buffer.from(hex, 'hex')));
  console.error('open');`;
/** An EtherType that IEEE 802 reserves for experiments. */
const ETHER_TYPE = '88b5';

export const macHex = (mac: string): string => mac.replaceAll(':', '');

/** A broadcast that carries a word. */
export const frameOf = (word: string): string =>
  `ffffffffffff02aa00000001${ETHER_TYPE}${Buffer.from(word).toString('hex')}`.padEnd(120, '0');

/** Sends and hears whole frames on one interface, but for LACP's. */
export class Wire {
  private program!: Program;

  constructor(
    readonly host: Host,
    readonly device = 'eth0',
  ) {}

  async start(): Promise<this> {
    const { host, device } = this;
    host.ip(`link set ${device} up`);
    this.program = host.start(`wire ${device}`, [process.execPath, '--input-type=module', '-e', SCRIPT, device]);
    await this.program.ready(() => this.program.output.includes('open'));
    return this;
  }

  /** The frames received, in hexadecimal. */
  get frames(): string[] {
    return this.program.output.match(/^[0-9a-f]{28,}$/gm) ?? [];
  }

  /** The distinct words received in frames made by `frameOf`. */
  get words(): string[] {
    const payloads = this.frames.filter((frame) => frame.startsWith(ETHER_TYPE, 24)).map((frame) => frame.slice(28));
    return [...new Set(payloads.map((hex) => Buffer.from(hex, 'hex').toString().replace(/\0+$/, '')))].sort();
  }

  send(frame: string): void {
    this.program.child.stdin!.write(`${frame}\n`);
  }

  say(word: string): void {
    this.send(frameOf(word));
  }

  /** Sends the word repeatedly until the other end receives it. */
  async reach(other: Wire, word: string): Promise<void> {
    await until(`${other.host.name} to hear "${word}"`, () => other.words.includes(word) || this.say(word));
  }
}
