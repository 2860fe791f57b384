import type { BundleConfig } from '@belay/config';
import { LacpState, NO_PARTNER } from '@belay/lacp/codec';
import * as Mlacp from '@belay/mlacp/codec';
import type { RawTlv } from '@belay/wire';
import type { ForeignHost } from './host';
import { LacpPortModel } from './lacp-port';
import type { Rival } from './mlacp-peer';

/** What a bundle's election depends on, beside its own ports. */
export interface Situation {
  /** Absent while the links are held down. */
  system: Mlacp.SystemConfig | undefined;
  /** The node is isolated or drained, or a service of the bundle has no pseudowire. */
  isUnfit: boolean;
  /** A member may be forwarding, and cannot be asked. */
  isBlocked: boolean;
  rivals: (Rival & { ask(priority: number): void })[];
}

const WORST = 0xfffe;

/** RFC 7275, 9.2.2.4, and 802.1AX's selection, for one bundle of a foreign member. */
export class MlacpBundleModel {
  readonly ports: LacpPortModel[];
  isForwarding = false;
  private isSelected = false;
  private isReady = false;
  /** The operational priority while the node is fit. */
  private priority: number;
  private advertisedPriority: number;
  private wasAsked = false;
  private programmed = '';

  constructor(
    private readonly host: ForeignHost,
    readonly config: BundleConfig,
    readonly id: number,
    nodeId: number,
  ) {
    this.ports = config.ports.map(
      ({ name }, index) => new LacpPortModel(host, name, Mlacp.portNumberOf(nodeId, id * 16 + index)),
    );
    this.priority = this.advertisedPriority = this.ownPriority;
  }

  /** 7.2.6: a request is authoritative. */
  obey(priority: number): void {
    this.priority = priority;
    this.wasAsked = true;
  }

  elect({ system, isUnfit, isBlocked, rivals }: Situation): void {
    const { host, config } = this;
    const isolation = host.choose('when isolated', ['links down', 'stands by', 'worse priority']);
    const isLinkUp = system !== undefined && !(isUnfit && isolation === 'links down');
    const wasReady = this.isReady;
    this.isReady = isLinkUp && this.ports.filter(({ works }) => works).length >= config.minLinks;
    const holder = rivals.find(({ isSelected }) => isSelected);
    if (!this.isReady || isUnfit) [this.priority, this.wasAsked] = [this.ownPriority, false];
    const returning = host.choose('on its return', ['backs off', 'stands by', 'asks', 'takes']);
    if (holder && !this.isSelected && this.isReady && !isUnfit && !this.wasAsked && this.outranks(holder)) {
      if (returning === 'backs off') this.priority = Math.min(holder.priority + 1, WORST);
      if (returning === 'asks' && !wasReady && holder.priority > 0) holder.ask(this.priority + 1);
    }
    this.advertisedPriority = isUnfit && isolation === 'worse priority' ? WORST + 1 : this.priority;
    const better = rivals.filter((rival) => rival.isReady && !this.outranks(rival));
    const yieldsToStandby = this.wasAsked || host.choose('gives way to a better standby unasked', [true, false]);
    if (!this.isReady || isUnfit) this.isSelected = false;
    else if (this.isSelected) this.isSelected = !better.some(({ isSelected }) => isSelected || yieldsToStandby);
    else this.isSelected = !isBlocked && better.length === 0 && (!holder || returning === 'takes');
    if (this.isSelected && better.length === 0) this.wasAsked = false;
    this.drivePorts(isLinkUp ? system : undefined, this.isSelected && (!holder || this.isForwarding));
  }

  configTlvs(): RawTlv[] {
    const { roid, key: actorKey, portPriority, name } = this.config;
    const prioritySet = !this.hasPortPriorities;
    const common = { actorKey, mac: '02:00:00:00:ff:01', purge: false, synchronized: false };
    return [
      Mlacp.AggregatorConfig.of({
        ...common,
        roid,
        aggregatorId: this.id,
        memberPortsPriority: prioritySet ? portPriority : 0,
        prioritySet,
        name,
      }),
      ...this.ports.map(({ number: portNumber, name: port }, index) =>
        Mlacp.PortConfig.of({
          ...common,
          portNumber,
          portPriority,
          speedMbps: 1000,
          prioritySet: !prioritySet,
          name: port,
          synchronized: index === this.ports.length - 1,
        }),
      ),
    ];
  }

  stateTlvs(): RawTlv[] {
    const { id: aggregatorId, advertisedPriority: currentPriority, config } = this;
    const actorKey = config.key;
    const partnerOf = ({ partner = NO_PARTNER }: Partial<LacpPortModel>) => ({
      partnerSystemId: partner.system,
      partnerSystemPriority: partner.systemPriority,
      partnerKey: partner.key,
      partnerPortNumber: partner.port,
      partnerPortPriority: partner.portPriority,
      partnerState: partner.state,
    });
    const notice = {
      opCode: 'Local Priority Change Notification',
      aggregatorId,
      lastPriority: config.portPriority,
      currentPriority,
    } as const;
    const staysSelected = this.host.choose('a port that fails stays selected', [true, false]);
    return [
      ...(this.hasPortPriorities ? this.ports.map(({ number }) => number) : [0]).map((portNumber) =>
        Mlacp.PortPriority.of({ ...notice, portNumber }),
      ),
      Mlacp.AggregatorState.of({
        ...partnerOf(this.ports.find(({ works }) => works) ?? {}),
        aggregatorId,
        actorKey,
        state: this.isForwarding ? 'Up' : 'Down',
      }),
      ...this.ports.map((port) => {
        const working = this.isSelected ? 'SELECTED' : 'STANDBY';
        const failed = staysSelected && !port.hasCarrier ? 'SELECTED' : 'UNSELECTED';
        return Mlacp.PortState.of({
          ...partnerOf(port),
          ...{ aggregatorId, actorKey, actorPortNumber: port.number, actorState: port.actor?.state ?? 0 },
          selected: port.works && this.isReady ? working : failed,
          state: port.hasCarrier ? 'Up' : 'Down',
        });
      }),
    ];
  }

  private get ownPriority(): number {
    return this.config.portPriority + this.host.choose('the operational priority is higher by', [0, 0, 150]);
  }

  private get hasPortPriorities(): boolean {
    return this.host.choose('each port has its own priority', [false, true]);
  }

  private outranks({ priority, portNumber }: Rival): boolean {
    return (this.priority - priority || (this.ports[0]?.number ?? 0) - portNumber) < 0;
  }

  private drivePorts(system: Mlacp.SystemConfig | undefined, mayOpen: boolean): void {
    const { activity, shortTimeout, aggregation, synchronization, collecting, distributing } = LacpState;
    const intents = this.ports.map((port) => {
      const forwarding = mayOpen && port.isPartnerInSync;
      const state =
        activity |
        shortTimeout |
        aggregation |
        (mayOpen && port.works ? synchronization : 0) |
        (forwarding ? collecting | distributing : 0);
      const own = { key: this.config.key, portPriority: this.advertisedPriority, port: port.number, state };
      port.say(system && { ...own, system: system.systemId, systemPriority: system.systemPriority });
      return { name: port.name, bundle: this.config.name, linkUp: system !== undefined, forwarding, gate: '' };
    });
    this.isForwarding = intents.some(({ forwarding }) => forwarding);
    if (JSON.stringify(intents) !== this.programmed) this.host.program({ ports: intents });
    this.programmed = JSON.stringify(intents);
  }
}
