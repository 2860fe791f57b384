import { isoTime, type Reason, type ViewRow } from '@belay/actors';
import type { PseudowireEvidence } from '@belay/circuits';
import type { PseudowireConfig, RedundancyMode, ServiceConfig } from '@belay/config';
import { FlowLabelBit } from './identity';
import { AC_FAULTS } from './status';
import type { Mapping } from './mappings';
import type { Role, Tables } from './tables';

export interface PseudowireRow extends ViewRow {
  service: string;
  description: string | null;
  customer: string | null;
  circuit: string | null;
  type: 'vpws' | 'vpls';
  mode: RedundancyMode;
  /** Null for a service that has no pseudowire. */
  peer: string | null;
  pwId: number | null;
  generalized: PseudowireConfig['generalized'] | null;
  role: Role;
  localLabel: number | null;
  remoteLabel: number | null;
  /** PW Status codes. The peer's is 0 while its label stands, if it signals status by withdrawal. */
  localStatus: number;
  remoteStatus: number | null;
  controlWord: boolean | null;
  /** Whether frames that are sent have a flow label. */
  flowLabel: boolean | null;
  mtu: number;
  remoteMtu: number | null;
}

type FlowLabelOffer = Pick<Mapping, 'flowLabel'> | undefined;

/** Null until both ends have sent their mappings. */
export const sendsFlowLabel = (own: FlowLabelOffer, remote: FlowLabelOffer): boolean | null =>
  own && remote ? ((own.flowLabel ?? 0) & (remote.flowLabel ?? 0) & FlowLabelBit.receives) !== 0 : null;

/** The one row of a service that has no pseudowire. */
export const localServiceRow = (
  { name, description, customer, circuit, type, mode, mtu }: ServiceConfig,
  role: Role,
  local?: { since: number; reason?: string },
): PseudowireRow => ({
  service: name,
  description: description ?? null,
  customer: customer ?? null,
  circuit: circuit ?? null,
  type,
  mode,
  peer: null,
  pwId: null,
  generalized: null,
  role,
  localLabel: null,
  remoteLabel: null,
  localStatus: 0,
  remoteStatus: null,
  controlWord: null,
  flowLabel: null,
  mtu,
  remoteMtu: null,
  since: isoTime(local?.since ?? 0),
  reason: local?.reason ?? '',
});

export const pseudowireRows = ({ services, remotes }: Tables): PseudowireRow[] =>
  [...services.values()].flatMap((service) => {
    const { name, description, customer, circuit, type, mode, mtu } = service.config;
    if (service.pseudowires.length === 0) return localServiceRow(service.config, service.role, service.local);
    return service.pseudowires.map(({ id, config, role, label, status, signalling, since, reason }) => {
      const remote = remotes.get(id);
      return {
        service: name,
        description: config.description ?? description ?? null,
        customer: customer ?? null,
        circuit: circuit ?? null,
        type,
        mode,
        peer: config.peer,
        pwId: config.pwId ?? null,
        generalized: config.generalized ?? null,
        role,
        localLabel: label ?? null,
        remoteLabel: remote?.label ?? null,
        localStatus: status,
        remoteStatus: remote ? (remote.status ?? 0) : null,
        controlWord: signalling.sent?.controlWord ?? null,
        flowLabel: sendsFlowLabel(signalling.sent, remote),
        mtu,
        remoteMtu: remote?.mtu ?? null,
        since: isoTime(since),
        reason,
      };
    });
  });

/** A row of the view `services`, from which circuits' states are told. */
export interface ServiceStateRow extends ViewRow {
  name: string;
  pseudowires: Omit<PseudowireEvidence, 'address'>[];
  /** Why an attachment that is no bundle cannot forward, or why the service cannot join its own attachments. */
  localFault?: string;
  /** The remote PE that an operator switched it over to. */
  preferredPeer?: string;
}

export const serviceStateRows = (
  { services, remotes }: Tables,
  faultOfPort: (port: string) => Reason | undefined,
): ServiceStateRow[] =>
  Array.from(services.values(), ({ config: { name, attachments }, role, local, pseudowires, preferredPeer }) => {
    const [portFault] = attachments.flatMap(({ port }) => (port === undefined ? [] : (faultOfPort(port) ?? [])));
    return {
      name,
      pseudowires: pseudowires.map((each) => ({
        node: each.config.peer,
        role: each.role,
        reason: each.reason,
        isCustomerLost: ((remotes.get(each.id)?.status ?? 0) & AC_FAULTS) !== 0 || undefined,
      })),
      preferredPeer,
      localFault: portFault?.text ?? (role === 'down' || role === 'disabled' ? local?.reason : undefined),
      since: isoTime(Math.max(local?.since ?? 0, ...pseudowires.map(({ since }) => since))),
      reason: '',
    };
  });
