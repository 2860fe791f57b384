import { causedBy, type Reason } from '@belay/actors';
import type { AttachmentConfig } from '@belay/config';
import { dataplaneReasons } from '@belay/dataplane';
import { prefersControlWord } from './advertiser';
import { PW_TYPES } from './identity';
import { pseudowireReasons } from './reasons';
import { AC_FAULTS, FAULTS, PSN_FAULTS, PwStatusBit } from './status';
import type { Dependencies } from './dependencies';
import type { RemoteMapping } from './mappings';
import type { Pseudowire, Role, Service, Tables } from './tables';

/** The state of one pseudowire, whatever its role. */
export interface Condition {
  pseudowire: Pseudowire;
  /** The peer's mapping, once both labels are bound on equal terms. */
  remote: RemoteMapping | undefined;
  localFaults: number;
  remoteStatus: number;
  /** Why it is not up. */
  whyDown: Reason | undefined;
  isMismatched: boolean;
}

/**
 * Whether a pseudowire counts as lost on this node. Standby does not count, or mLACP and PW-RED would wait for each other.
 * Nor does a fault of the far circuit, which no failover mends.
 */
export const isLost = ({ remote, localFaults, remoteStatus }: Condition): boolean =>
  !remote || ((localFaults | remoteStatus) & FAULTS & ~AC_FAULTS) !== 0;

export const isActiveAtPeer = ({ remoteStatus }: Condition): boolean => !(remoteStatus & PwStatusBit.standby);

/** Whether this end would have the service forward. */
export interface LocalRole {
  isActive: boolean;
  /** It does not forward, and says active all the same, so that the remote PE can choose it. */
  isOffering?: boolean;
  reason: Reason;
}

interface Fault {
  bits: number;
  reason: Reason;
}

const ALONE: LocalRole = { isActive: true, reason: pseudowireReasons.bothActive() };
const notForwarding = (reason: Reason, cause?: Reason['cause']): Fault => ({
  bits: PwStatusBit.notForwarding,
  reason: causedBy(reason, cause),
});
const pwTypeName = (code: number): string =>
  Object.entries(PW_TYPES).find(([, each]) => each === code)?.[0] ?? `${code}`;

/** The service of the same name at the far end. */
export const farEnd = ({ config }: Service, peer: string): Reason['cause'] => ({
  kind: 'service',
  id: config.name,
  node: peer,
});

/** Reads the state of sessions, links, bundles and the driver as it bears on a service. It changes nothing. */
export class ConditionReader {
  constructor(
    private readonly tables: Tables,
    private readonly dependencies: Dependencies,
  ) {}

  /** RFC 7275, 9.1.3 and 9.2.1.4. */
  localRole(service: Service): LocalRole {
    const { elected } = service;
    const follow = this.tables.homesOf(service);
    if (!elected && follow.length === 0) return ALONE;
    const active = this.forwardingHome(service);
    const isOffering = !active && this.awaitsRemote(service);
    if (elected && !(isOffering && elected.role === 'active'))
      return { isActive: elected.role === 'active', reason: elected.reason };
    const reason = active ? pseudowireReasons.bundleForwards(active) : pseudowireReasons.bundlesIdle(follow);
    return {
      isActive: active !== undefined,
      isOffering,
      reason: causedBy(reason, { kind: 'aggregator', id: active ?? (follow[0] as string) }),
    };
  }

  /** Whether its customer comes through bundles, and none of them forwards here or would if a remote PE chose this node. */
  isDetached(service: Service): boolean {
    return this.tables.homesOf(service).length > 0 && !this.forwardingHome(service) && !this.awaitsRemote(service);
  }

  /** Whether another member may forward it at the same time: its bundle is active-active, or it has several. */
  isShared(service: Service): boolean {
    const homes = this.tables.homesOf(service);
    const isSpread = homes.length > 1 && !service.elected && service.config.type === 'vpws';
    return isSpread || homes.some((each) => this.dependencies.bundles.isShared(each));
  }

  conditions(service: Service): Condition[] {
    const [driver, circuit] = [this.driverFault(service), this.circuitFault(service)];
    return service.pseudowires.map((pseudowire) => {
      const { peer } = pseudowire.config;
      const remote = this.tables.remotes.get(pseudowire.id);
      const path = this.pathFault(peer);
      const mismatch = remote && this.mismatch(service, remote);
      const unbound =
        this.whyUnsignalled(service, pseudowire) ?? mismatch ?? this.whyUnbound(service, pseudowire, remote);
      const remoteStatus = remote?.status ?? 0;
      const far =
        remoteStatus & FAULTS
          ? causedBy(pseudowireReasons.remoteFault(peer, remoteStatus & FAULTS), farEnd(service, peer))
          : undefined;
      return {
        pseudowire,
        remote: unbound ? undefined : remote,
        localFaults: (driver?.bits ?? 0) | (circuit?.bits ?? 0) | (path?.bits ?? 0),
        remoteStatus,
        whyDown: unbound ?? (driver ?? path ?? circuit)?.reason ?? far,
        isMismatched: mismatch !== undefined && unbound === mismatch,
      };
    });
  }

  /** The role of a service that only joins attachments of this node. It carries something while two of them forward. */
  localVerdict(service: Service): [Role, Reason] {
    const { bundles } = this.dependencies;
    const { attachments, shutdown } = service.config;
    if (shutdown) return ['disabled', pseudowireReasons.shutDown()];
    const driver = this.driverFault(service);
    if (driver) return ['down', driver.reason];
    const faults = attachments.map((each) => this.attachmentFault(each));
    const idle = attachments.flatMap(({ bundle }, at) =>
      bundle && !faults[at] && !bundles.isForwarding(bundle) ? bundle : [],
    );
    const broken = faults.filter((fault) => fault !== undefined);
    if (attachments.length - idle.length - broken.length > 1) return ['active', pseudowireReasons.switchedLocally()];
    if (broken[0]) return ['down', broken[0]];
    return [
      'standby',
      causedBy(pseudowireReasons.bundlesIdle([...new Set(idle)]), { kind: 'aggregator', id: idle[0] as string }),
    ];
  }

  private attachmentFault({ bundle, port }: AttachmentConfig): Reason | undefined {
    return port === undefined ? this.dependencies.bundles.faultOf(bundle as string) : this.linkFault(port);
  }

  private awaitsRemote(service: Service): boolean {
    const { tables, dependencies } = this;
    return (
      service.config.type === 'vpws' && tables.homesOf(service).some((each) => dependencies.bundles.awaitsRemote(each))
    );
  }

  private forwardingHome(service: Service): string | undefined {
    const { tables, dependencies } = this;
    return tables.isResetting
      ? undefined
      : tables.homesOf(service).find((each) => dependencies.bundles.isForwarding(each));
  }

  private whyUnsignalled(service: Service, { config, label }: Pseudowire): Reason | undefined {
    const { peer } = config;
    if (service.config.shutdown || config.shutdown) return pseudowireReasons.shutDown();
    if (label === undefined) return pseudowireReasons.labelsExhausted();
    if (this.dependencies.ldp.session(peer)?.state === 'OPERATIONAL') return undefined;
    return (
      this.dependencies.dataplane.pathFault(peer) ??
      this.tables.peers.get(peer)?.loss ??
      causedBy(pseudowireReasons.noSession(peer), { kind: 'ldp-session', id: peer })
    );
  }

  private mismatch({ config: { mtu, ignoreMtu, pwType } }: Service, remote: RemoteMapping): Reason | undefined {
    if (remote.pwType !== PW_TYPES[pwType])
      return pseudowireReasons.typeMismatch(remote.peer, pwTypeName(remote.pwType), pwType);
    if (remote.mtu !== mtu && !ignoreMtu) return pseudowireReasons.mtuMismatch(remote.peer, remote.mtu ?? null, mtu);
    return remote.label < 16 ? pseudowireReasons.reservedLabel(remote.peer, remote.label) : undefined;
  }

  private whyUnbound(service: Service, { config, signalling }: Pseudowire, remote?: RemoteMapping): Reason | undefined {
    const { peer } = config;
    if (signalling.refusal) return signalling.refusal;
    if (!remote) return causedBy(pseudowireReasons.noRemoteLabel(peer), farEnd(service, peer));
    if (signalling.awaitsRelease && !signalling.withdrawsForStatus) return pseudowireReasons.awaitingRelease(peer);
    const offersControlWord = signalling.sent?.controlWord ?? prefersControlWord(service, this.tables);
    return remote.controlWord && !offersControlWord ? pseudowireReasons.awaitingNoControlWord(peer) : undefined;
  }

  private driverFault({ config, failure }: Service): Fault | undefined {
    const { abilities } = this.dependencies.dataplane;
    if (!abilities) return notForwarding(pseudowireReasons.noForwarder(), { kind: 'dataplane', id: 'driver' });
    if (!abilities.pseudowires) return notForwarding(pseudowireReasons.unsupported());
    const drift = this.dependencies.dataplane.driftOf('service', config.name);
    if (drift) return notForwarding(drift, drift.cause);
    if (failure === undefined) return undefined;
    return notForwarding(pseudowireReasons.notProgrammed(failure), { kind: 'dataplane', id: `service ${config.name}` });
  }

  /** A VPLS is faulty only when all of its circuits are. */
  private circuitFault({ config: { attachments, follow } }: Service): Fault | undefined {
    const { bundles } = this.dependencies;
    const faults =
      attachments.length > 0
        ? attachments.map((each) => this.attachmentFault(each))
        : follow.map((bundle) => bundles.faultOf(bundle));
    const [reason] = faults;
    return reason && faults.every(Boolean) ? { bits: AC_FAULTS, reason } : undefined;
  }

  private pathFault(peer: string): Fault | undefined {
    const transport = this.tables.peers.get(peer)?.transport;
    if (!transport && this.tables.node.needsTransport) return notForwarding(pseudowireReasons.noTransport(peer));
    const reason =
      (transport?.interface ? this.linkFault(transport.interface) : undefined) ??
      this.dependencies.dataplane.pathFault(peer);
    return reason && { bits: PSN_FAULTS, reason };
  }

  linkFault(name: string): Reason | undefined {
    const link = this.dependencies.links.get(name);
    if (link?.carrier) return undefined;
    const fault = link?.present === false ? dataplaneReasons.linkMissing : dataplaneReasons.noCarrier;
    return causedBy(fault(name), { kind: 'link', id: name });
  }
}
