import * as Mlacp from '@belay/mlacp/codec';
import type { RawTlv } from '@belay/wire';

/** What another member says of one bundle. */
export interface Rival {
  aggregatorId: number;
  key: number;
  priority: number;
  portNumber: number;
  isSelected: boolean;
  isReady: boolean;
}

/** RFC 7275, 9.2.2: what a foreign member keeps of another member. */
export class MlacpPeerModel {
  system: Mlacp.SystemConfig | undefined;
  isSynchronized = false;
  private readonly aggregators = new Map<number, Mlacp.AggregatorConfig & { priority: number }>();
  private readonly ports = new Map<number, Mlacp.PortState>();

  take(raw: RawTlv): void {
    const one = [raw];
    const [aggregator, port, state] = [
      Mlacp.AggregatorConfig.find(one),
      Mlacp.PortConfig.find(one),
      Mlacp.PortState.find(one),
    ];
    const [priority, delimiter] = [Mlacp.PortPriority.find(one), Mlacp.SynchronizationData.find(one)];
    this.system = Mlacp.SystemConfig.find(one) ?? this.system;
    if (aggregator?.purge) this.aggregators.delete(aggregator.aggregatorId);
    else if (aggregator) {
      const known = this.aggregators.get(aggregator.aggregatorId);
      const kept = known?.memberPortsPriority === aggregator.memberPortsPriority ? known.priority : undefined;
      this.aggregators.set(aggregator.aggregatorId, {
        ...aggregator,
        priority: kept ?? aggregator.memberPortsPriority,
      });
    }
    if (port?.purge) this.ports.delete(port.portNumber);
    if (state) this.ports.set(state.actorPortNumber, state);
    if (priority?.opCode === 'Local Priority Change Notification')
      Object.assign(this.aggregators.get(priority.aggregatorId) ?? {}, { priority: priority.currentPriority });
    if (delimiter?.requestNumber !== 0) return;
    this.isSynchronized = delimiter.flags === 'End';
    if (!this.isSynchronized) for (const each of [this.aggregators, this.ports]) each.clear();
  }

  rivalFor(roid: string): Rival | undefined {
    const aggregator = [...this.aggregators.values()].find((each) => each.roid === roid);
    if (!aggregator) return undefined;
    const { aggregatorId, actorKey: key, priority } = aggregator;
    const ports = [...this.ports.values()].filter((port) => port.aggregatorId === aggregatorId);
    const up = ports.filter(({ state }) => state === 'Up');
    return {
      ...{ aggregatorId, key, priority },
      portNumber: Math.min(...ports.map(({ actorPortNumber }) => actorPortNumber)),
      isSelected: up.some(({ selected }) => selected === 'SELECTED'),
      isReady: up.some(({ selected }) => selected !== 'UNSELECTED'),
    };
  }
}
