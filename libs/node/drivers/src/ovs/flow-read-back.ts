import type { BridgeConnection } from './bridge-connection';
import type { FlowDrift, FlowTable } from './flow-table';
import { countFlows, flowChecksums, readings } from './openflow';
import { Table } from './pipeline';

/** With the userspace datapath, the switch forwards nothing while it lists flows, so it is never asked for many at once. */
const FLOWS = { aTurn: 500, aRequest: 4000 };

/** Reads a part of the flows back at each turn, and all of them as soon as the switch's own count shows a loss. */
export class FlowReadBack {
  private turns = 0;
  /** How many more flows the bridge had than Belay has written. They are other programs'. */
  private others = -Infinity;

  constructor(
    private readonly bridge: Pick<BridgeConnection, 'read'>,
    private readonly flows: FlowTable,
    private readonly found: (drift: FlowDrift) => void,
  ) {}

  turn(): void {
    const { flows } = this;
    this.read(readings.tables, (tables) => {
      const others = countFlows(tables, Table.learnt) - flows.size;
      const isWhole = others < this.others;
      const parts = 2 ** Math.ceil(Math.log2(Math.max(1, flows.size / FLOWS[isWhole ? 'aRequest' : 'aTurn'])));
      const part = isWhole ? 0 : this.turns % parts;
      const checksums = new Map<number, number>();
      const readFrom = (next: number): void =>
        this.read(readings.flows(next, parts), (entries) => {
          flowChecksums(entries).forEach((checksum, serial) => checksums.set(serial, checksum));
          if (isWhole && next + 1 < parts) return readFrom(next + 1);
          this.turns++;
          const drift = flows.compare(checksums, part, isWhole ? 1 : parts);
          this.others = others + (drift ? drift.missing - drift.removals.length : 0);
          if (drift) this.found(drift);
        });
      readFrom(part);
    });
  }

  /** An answer that a write has overtaken is dropped, since it describes the flows before that. */
  private read(request: string, done: (entries: Buffer) => void): void {
    const { writes } = this.flows;
    this.bridge.read(request, (entries) => this.flows.writes === writes && done(entries));
  }
}
