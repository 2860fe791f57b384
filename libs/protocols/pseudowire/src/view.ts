import { isoTime, type Reason, type ViewRow } from '@belay/actors';
import type { PseudowireEvidence } from '@belay/circuits';
import type { ServiceConfig } from '@belay/config';
import { AC_FAULTS } from './status';
import { sendsFlowLabel } from './mappings';
import { probeFieldsOf, type ProbeFields } from './probe';
import type { Pseudowire, Role, Tables } from './tables';

export interface PseudowireRow extends ViewRow, ProbeFields {
  service: string;
  description: string | null;
  customer: string | null;
  circuit: string | null;
  type: 'vpws' | 'vpls';
  mode: 'independent' | 'independent-switchover' | 'master' | 'slave';
  /** Null for a service that has no pseudowire. */
  peer: string | null;
  pwId: number | null;
  generalized: { agi?: string; saii: string; taii: string } | null;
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
  probe: 'off',
  probeReason: 'it has no pseudowire',
  since: isoTime(local?.since ?? 0),
  reason: local?.reason ?? '',
});

export const pseudowireRows = ({ services, remotes }: Tables): PseudowireRow[] =>
  [...services.values()].flatMap((service) => {
    const { name, description, customer, circuit, type, mode, mtu } = service.config;
    if (service.pseudowires.length === 0) return localServiceRow(service.config, service.role, service.local);
    return service.pseudowires.map(({ id, config, role, label, status, signalling, probe, since, reason }) => {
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
        ...probeFieldsOf(probe),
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

function proofOf({ role, probe }: Pseudowire): Pick<PseudowireEvidence, 'pathFault' | 'unproven'> {
  if (!probe || (role !== 'active' && role !== 'standby')) return {};
  const { state, reason, mtuFault } = probe;
  return { pathFault: state === 'Down' ? reason : mtuFault, unproven: state === 'off' ? reason : undefined };
}

export const serviceStateRows = (
  { services, remotes }: Tables,
  faultOfPort: (port: string) => Reason | undefined,
): ServiceStateRow[] =>
  Array.from(
    services.values(),
    ({ config: { name, attachments }, role, local, pseudowires, preferredPeer, claims }) => {
      const [portFault] = attachments.flatMap(({ port }) => (port === undefined ? [] : (faultOfPort(port) ?? [])));
      return {
        name,
        pseudowires: pseudowires.map((each) => ({
          node: each.config.peer,
          role: each.role,
          reason: each.reason,
          isCustomerLost: ((remotes.get(each.id)?.status ?? 0) & AC_FAULTS) !== 0 || undefined,
          isOneOfTwoActive: (claims?.isLasting && claims.peers.includes(each.config.peer)) || undefined,
          ...proofOf(each),
        })),
        preferredPeer,
        localFault: portFault?.text ?? (role === 'down' || role === 'disabled' ? local?.reason : undefined),
        since: isoTime(
          Math.max(local?.since ?? 0, ...pseudowires.map(({ since, probe }) => Math.max(since, probe?.since ?? 0))),
        ),
        reason: '',
      };
    },
  );
