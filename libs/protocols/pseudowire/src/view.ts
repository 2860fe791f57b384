import { isoTime, type ViewRow } from '@belay/actors';
import type { PseudowireConfig, RedundancyMode, ServiceConfig } from '@belay/config';
import { FlowLabelBit } from './identity';
import type { Mapping, Role, Tables } from './tables';

export interface PseudowireRow extends ViewRow {
  service: string;
  description: string | null;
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
  { name, description, type, mode, mtu }: ServiceConfig,
  role: Role,
  local?: { since: number; reason?: string },
): PseudowireRow => ({
  service: name,
  description: description ?? null,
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
    const { name, description, type, mode, mtu } = service.config;
    if (service.pseudowires.length === 0) return localServiceRow(service.config, service.role, service.local);
    return service.pseudowires.map(({ id, config, role, label, status, signalling, since, reason }) => {
      const remote = remotes.get(id);
      return {
        service: name,
        description: config.description ?? description ?? null,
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
