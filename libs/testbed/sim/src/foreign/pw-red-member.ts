import type { Roid } from '@belay/config';
import * as PwRed from '@belay/pw-red/codec';
import { ipv4ToNumber, toHex, type RawTlv } from '@belay/wire';
import type { ForeignHost } from './host';
import type { IccpModel, IccpUser } from './iccp-connection';
import { PW_STATUS } from './pseudowire';
import type { ServiceModel } from './service';

interface Advertised {
  priorities: Map<string, number>;
  isAlike: boolean;
  state: number;
}

const MODE_FLAGS = {
  independent: 'independent',
  'independent-switchover': 'independentSwitchover',
  master: 'master',
  slave: 'slave',
} as const;

const delimited = (requestNumber: number, tlvs: RawTlv[]): RawTlv[] => [
  PwRed.PwRedSynchronizationData.of({ requestNumber, flags: 'Start' }),
  ...tlvs,
  PwRed.PwRedSynchronizationData.of({ requestNumber, flags: 'End' }),
];
const roidOf = ({ config }: ServiceModel): Roid => config.redundancy?.roid ?? '0';

/** RFC 7275, 9.1: a foreign member's PW-RED in one group. */
export class PwRedMemberModel implements IccpUser {
  readonly codes = [0x10, 0x19] as const;
  readonly connections: IccpModel[] = [];
  private readonly peers = new Map<IccpModel, { isSynchronized: boolean; objects: Map<string, Advertised> }>();
  private readonly active = new Set<ServiceModel>();
  private readonly states = new Map<ServiceModel, RawTlv[]>();

  constructor(
    private readonly host: ForeignHost,
    private readonly services: ServiceModel[],
    readonly changed: () => void,
  ) {}

  connected(connection: IccpModel): void {
    Object.assign(this.peers.get(connection) ?? {}, { isSynchronized: false });
    this.synchronize(connection, 0);
  }

  forget(connection: IccpModel): void {
    this.peers.delete(connection);
  }

  received(connection: IccpModel, tlvs: RawTlv[]): RawTlv[] {
    const peer = this.peers.get(connection) ?? { isSynchronized: false, objects: new Map<string, Advertised>() };
    this.peers.set(connection, peer);
    return tlvs.filter((raw) => {
      const [config, state] = [PwRed.PwRedConfig.find([raw]), PwRed.PwRedState.find([raw])];
      const [request, delimiter] = [
        PwRed.PwRedSynchronizationRequest.find([raw]),
        PwRed.PwRedSynchronizationData.find([raw]),
      ];
      if (request) this.synchronize(connection, request.requestNumber);
      if (delimiter) peer.isSynchronized = delimiter.flags === 'End';
      if (delimiter?.flags === 'Start') peer.objects.clear();
      if (state) Object.assign(peer.objects.get(state.roid) ?? {}, { state: state.localState });
      if (!config) return false;
      const object = peer.objects.get(config.roid) ?? { priorities: new Map(), isAlike: true, state: PW_STATUS.faults };
      const mode = this.services.find((service) => roidOf(service) === config.roid)?.config.mode;
      const name = JSON.stringify(config.subject.pseudowire);
      if (config.purge) object.priorities.delete(name);
      else object.priorities.set(name, config.priority);
      if (!config.purge) object.isAlike = !mode || config[MODE_FLAGS[mode]];
      if (object.priorities.size > 0) peer.objects.set(config.roid, object);
      else peer.objects.delete(config.roid);
      return !config.purge && !object.isAlike;
    });
  }

  /** 9.1.3 lets a PE say its state again unasked. */
  repeatState(): void {
    for (const connection of this.connections) connection.sendData(delimited(0, [...this.states.values()].flat()));
  }

  /** Elects every service, and tells the members what changed. */
  settle(isUnfit: boolean): void {
    const { host } = this;
    const isBlocked = this.connections.some(
      (each) => !each.isOut && !(each.isOperational && this.peers.get(each)?.isSynchronized),
    );
    const setsStandby = host.choose('PW-RED State has the standby bit', [true, true, false]);
    const standsBy = setsStandby && host.choose('an isolated PW-RED member only stands by', [false, true]);
    const isPerPseudowire = host.choose('each pseudowire has its own PW-RED State', [false, true]);
    for (const service of this.services) {
      const isSlave = service.config.mode === 'slave';
      const isDisabled = [...this.peers.values()].some(
        ({ objects }) => objects.get(roidOf(service))?.isAlike === false,
      );
      const faults = isDisabled || (isUnfit && (isSlave || !standsBy)) ? PW_STATUS.notForwarding : 0;
      const mayTake = (this.active.has(service) || !isBlocked) && !this.isBeaten(service);
      const isActive = !isUnfit && !isDisabled && (isSlave || mayTake);
      this.active[isActive ? 'add' : 'delete'](service);
      service.settle(isActive, faults);
      const states = service.pseudowires
        .map(({ isBound, remoteStatus }) => ({
          roid: roidOf(service),
          localState:
            faults | (isBound ? 0 : PW_STATUS.notForwarding) | (setsStandby && !isActive ? PW_STATUS.standby : 0),
          remoteState: remoteStatus,
        }))
        .sort(
          (a, b) =>
            (a.localState & PW_STATUS.faults) - (b.localState & PW_STATUS.faults) ||
            (a.remoteState & PW_STATUS.faults) - (b.remoteState & PW_STATUS.faults),
        )
        .slice(0, isPerPseudowire ? undefined : 1)
        .map(PwRed.PwRedState.of);
      const said = (tlvs: RawTlv[] = []): string => tlvs.map(({ value }) => toHex(value)).join();
      if (said(states) !== said(this.states.get(service))) for (const each of this.connections) each.sendData(states);
      this.states.set(service, states);
    }
  }

  /** 9.1.3.1: the best priority wins, and then the lower address. */
  private isBeaten(service: ServiceModel): boolean {
    const own = Math.min(...service.config.pseudowires.map(({ priority }) => priority));
    const heedsFaults = !this.host.choose('PW-RED elects by priority alone', [true, false]);
    return [...this.peers].some(([{ ldp }, { objects }]) => {
      const object = objects.get(roidOf(service));
      if (!object || (heedsFaults && object.state & PW_STATUS.faults)) return false;
      const theirs = Math.min(...object.priorities.values());
      return (theirs - own || ipv4ToNumber(ldp.peer.address) - ipv4ToNumber(this.host.config.address)) < 0;
    });
  }

  private synchronize(connection: IccpModel, requestNumber: number): void {
    const none = { slave: false, master: false, independent: false, independentSwitchover: false, purge: false };
    const configs = this.services.flatMap((service) =>
      service.pseudowires.map(({ config: { priority, groupId, pwId = 0 }, ldp }, index) =>
        PwRed.PwRedConfig.of({
          ...{ ...none, [MODE_FLAGS[service.config.mode]]: true, roid: roidOf(service), priority },
          synchronized: index === service.pseudowires.length - 1,
          subject: { service: service.config.name, pseudowire: { peerId: ldp.peer.address, groupId, pwId } },
        }),
      ),
    );
    connection.sendData(delimited(requestNumber, [...configs, ...[...this.states.values()].flat()]));
  }
}
