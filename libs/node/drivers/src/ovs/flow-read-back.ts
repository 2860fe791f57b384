import type { BridgeConnection } from './bridge-connection';
import type { FlowDrift, FlowTable } from './flow-table';
import { countFlows, flowChecksums, readings } from './openflow';
import { Table } from './pipeline';

/** With the userspace datapath, the switch forwards nothing while it lists flows. */
const FLOWS_A_TURN = 500;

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

  /** An answer that a write has overtaken is dropped, since it describes the flows before that. */
  turn(): void {
    const { bridge, flows } = this;
    const { writes } = flows;
    bridge.read(readings.tables, (tables) => {
      if (flows.writes !== writes) return;
      const others = countFlows(tables, Table.learnt) - flows.size;
      const parts = others < this.others ? 1 : 2 ** Math.ceil(Math.log2(Math.max(1, flows.size / FLOWS_A_TURN)));
      const part = this.turns % parts;
      bridge.read(readings.flows(part, parts), (entries) => {
        if (flows.writes !== writes) return;
        this.turns++;
        const drift = flows.compare(flowChecksums(entries), part, parts);
        this.others = others + (drift ? drift.missing - drift.removals.length : 0);
        if (drift) this.found(drift);
      });
    });
  }
}
