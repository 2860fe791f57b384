import type { RepeatFilter } from '@belay/actors';
import { REPEAT, REPEAT_SLOTS, Table, type TableOf } from './tables';

const PACKET_OCTETS = 4 * (REPEAT.words - REPEAT.packet);

/** The pacer's side of the program's map `repeats`. Of the labels that share a slot, only the first has its repeats kept back. */
export class KernelRepeats implements RepeatFilter {
  private readonly table: TableOf<typeof REPEAT>;

  constructor(fd: number) {
    this.table = new Table(fd, REPEAT_SLOTS, REPEAT);
  }

  expect(label: number, bytes?: Uint8Array): void {
    const { table } = this;
    const row = label % REPEAT_SLOTS;
    if ((table.get(row, 'label') || label) !== label) return;
    table.set(row, 'label', 0);
    table.clear(row);
    if (!bytes || bytes.length > PACKET_OCTETS) return;
    table.setBytes(row, 'packet', bytes);
    table.set(row, 'length', bytes.length);
    table.set(row, 'label', label);
  }

  ageMs(label: number): number {
    const row = label % REPEAT_SLOTS;
    const heardAtNs = this.table.get(row, 'label') === label ? this.table.getLong(row, 'heardAtNs') : 0n;
    return heardAtNs === 0n ? Infinity : Number(process.hrtime.bigint() - heardAtNs) / 1e6;
  }
}
