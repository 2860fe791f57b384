import type { MlacpConfig } from '@belay/config';
import * as Mlacp from '@belay/mlacp/codec';
import { toHex, type RawTlv } from '@belay/wire';
import type { ForeignHost } from './host';
import type { IccpModel, IccpUser } from './iccp-connection';
import { MlacpBundleModel } from './mlacp-bundle';
import { MlacpPeerModel } from './mlacp-peer';

const delimited = (requestNumber: number, tlvs: RawTlv[]): RawTlv[] => [
  Mlacp.SynchronizationData.of({ requestNumber, flags: 'Start' }),
  ...tlvs,
  Mlacp.SynchronizationData.of({ requestNumber, flags: 'End' }),
];

/** RFC 7275, 9.2.2: a foreign member's mLACP in one group. */
export class MlacpMemberModel implements IccpUser {
  readonly codes = [0x30, 0x3a] as const;
  readonly bundles: MlacpBundleModel[];
  readonly connections: IccpModel[] = [];
  private readonly peers = new Map<IccpModel, MlacpPeerModel>();
  private advertised: string[] = [];
  private hasStarted = false;

  constructor(
    private readonly host: ForeignHost,
    private readonly config: MlacpConfig,
    readonly changed: () => void,
  ) {
    this.bundles = config.bundles.map(
      (bundle, index) => new MlacpBundleModel(host, bundle, 101 + index, config.nodeId),
    );
  }

  connected(connection: IccpModel): void {
    Object.assign(this.peers.get(connection) ?? {}, { isSynchronized: false });
    this.synchronize(connection, 0);
  }

  forget(connection: IccpModel): void {
    this.peers.delete(connection);
  }

  received(connection: IccpModel, tlvs: RawTlv[]): RawTlv[] {
    const peer = this.peers.get(connection) ?? new MlacpPeerModel();
    this.peers.set(connection, peer);
    return tlvs.filter((raw) => {
      const request = Mlacp.SynchronizationRequest.find([raw]);
      const priority = Mlacp.PortPriority.find([raw]);
      const aggregator = Mlacp.AggregatorConfig.find([raw]);
      peer.take(raw);
      if (request) this.synchronize(connection, request.requestNumber);
      if (priority?.opCode === 'Remote Request for Priority Change')
        this.bundles.find(({ id }) => id === priority.aggregatorId)?.obey(priority.currentPriority);
      const own = aggregator && !aggregator.purge && this.bundles.find(({ config }) => config.roid === aggregator.roid);
      return (
        (own && own.config.key !== aggregator.actorKey) || Mlacp.SystemConfig.find([raw])?.nodeId === this.config.nodeId
      );
    });
  }

  /** 9.2.2.3 lets a PE say its state again unasked. */
  repeatState(): void {
    for (const connection of this.connections) connection.sendData(delimited(0, this.stateTlvs()));
  }

  /** Elects every bundle, and tells the members what changed. */
  settle(isUnfit: (bundle: string) => boolean): void {
    const isBlocked = this.connections.some(
      (each) => !each.isOut && !(each.isOperational && this.peers.get(each)?.isSynchronized),
    );
    this.hasStarted ||= !isBlocked;
    const others = [...this.peers.values()].flatMap(({ system }) => system ?? []);
    const [best] = [this.config, ...others].sort(
      (a, b) => a.systemPriority - b.systemPriority || a.systemId.localeCompare(b.systemId),
    );
    const isSuspended = !this.hasStarted || others.some(({ nodeId }) => nodeId === this.config.nodeId);
    for (const bundle of this.bundles) {
      const { roid, key, name } = bundle.config;
      const rivals = [...this.peers].flatMap(([connection, peer]) => {
        const rival = peer.rivalFor(roid);
        const request = rival && { portNumber: 0, aggregatorId: rival.aggregatorId, lastPriority: rival.priority };
        const ask = (currentPriority: number): void =>
          request &&
          connection.sendData([
            Mlacp.PortPriority.of({ opCode: 'Remote Request for Priority Change', ...request, currentPriority }),
          ]);
        return rival ? { ...rival, ask, isReady: rival.isReady && (connection.isOperational || rival.isSelected) } : [];
      });
      const isDisabled = isSuspended || rivals.some((rival) => rival.key !== key);
      bundle.elect({ system: isDisabled ? undefined : best, isUnfit: isUnfit(name), isBlocked, rivals });
    }
    const tlvs = this.stateTlvs();
    const advertised = tlvs.map(({ value }) => toHex(value));
    const changes = tlvs.filter((_, index) => advertised[index] !== this.advertised[index]);
    this.advertised = advertised;
    for (const connection of this.connections) connection.sendData(changes);
  }

  private stateTlvs(): RawTlv[] {
    return this.bundles.flatMap((bundle) => bundle.stateTlvs());
  }

  private synchronize(connection: IccpModel, requestNumber: number): void {
    const configs = this.bundles.flatMap((bundle) => bundle.configTlvs());
    // 9.2.2.1 only recommends that all aggregators come before any port.
    if (this.host.choose('aggregators come first', [true, false])) configs.sort((a, b) => b.code - a.code);
    connection.sendData(
      delimited(requestNumber, [Mlacp.SystemConfig.of(this.config), ...configs, ...this.stateTlvs()]),
    );
  }
}
