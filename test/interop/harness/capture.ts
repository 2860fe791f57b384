import { resolve } from 'node:path';
import type { Program } from './program';
import type { Host } from './testbed';

/** Other people's captures, which are not in this repository. */
export const CAPTURES = process.env['BELAY_CAPTURES'] ?? resolve('../shared/captures');

const COMPLAINT = /\[\||invalid|malformed|too short|bogus|truncated/i;

/** tcpdump on one interface, and what it and tshark make of the frames. */
export class Capture {
  readonly file: string;
  private program!: Program;

  constructor(
    private readonly host: Host,
    private readonly device: string,
  ) {
    this.file = host.bed.path(`${host.name}-${device}.pcap`);
  }

  /** Allocating buffers for whole frames can stall a core for a second, so use `headsOnly` while BFD runs. */
  async start(filter = '', { headsOnly = false } = {}): Promise<this> {
    const room = headsOnly ? ['-s', '128', '-B', '8192'] : ['-B', '131072'];
    const options = ['-Z', 'root', '--immediate-mode', ...room, '-U', '-i', this.device, '-w', this.file];
    this.program = this.host.start('tcpdump', ['tcpdump', ...options, filter]);
    await this.program.ready(() => this.program.output.includes('listening on'));
    return this;
  }

  async stop(): Promise<void> {
    await this.program.stop();
  }

  /** These fields of each frame that passes a display filter. */
  async fields(filter: string, ...names: string[]): Promise<string[][]> {
    const columns = names.flatMap((name) => ['-e', name]);
    const text = await this.host.run(['tshark', '-n', '-r', this.file, '-Y', filter, '-T', 'fields', ...columns]);
    return text.split('\n').flatMap((line) => (line ? [line.split('\t')] : []));
  }

  /** The frames that either program calls malformed. */
  async complaints(): Promise<string[]> {
    const [dump, flagged, pieces] = await Promise.all([
      this.host.run(['tcpdump', '-Z', 'root', '-#', '-nvv', '-K', '-r', this.file]),
      this.fields('_ws.malformed || _ws.expert.severity == error', 'frame.number', '_ws.expert.message'),
      this.fields('tcp.segment', 'tcp.segment'),
    ]);
    // tcpdump does not join a PDU that TCP has cut in two. tshark does, and judges it.
    const cut = new Set(pieces.flat().flatMap((numbers) => numbers.split(',').map(Number)));
    const frames = dump.split(/^(?= *\d+ +\d\d:\d\d:)/m).filter((frame) => !cut.has(parseInt(frame)));
    return [...frames.filter((frame) => COMPLAINT.test(frame)), ...flagged.map((columns) => columns.join(' '))];
  }
}
