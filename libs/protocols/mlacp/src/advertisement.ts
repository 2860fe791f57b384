import { sameJson } from '@belay/actors';
import { LacpState, NO_PARTNER, type PortReport } from '@belay/lacp';
import { NO_MAC, type RawTlv } from '@belay/wire';
import { isUnreported, type Advertised, type Bundle } from './bundle';
import type { Group } from './tables';
import {
  AggregatorConfig,
  AggregatorState,
  CarriedServices,
  PortConfig,
  portNumberOf,
  PortPriority,
  PortState,
  ServedPartner,
} from './messages';

const UNREPORTED: Omit<PortReport, 'name'> = {
  state: 'Down',
  selected: 'UNSELECTED',
  actorState: 0,
  forwarding: false,
  reason: '',
};

export const portReportOf = ({ report }: Bundle, name: string): Omit<PortReport, 'name'> =>
  report?.ports.find((port) => port.name === name) ?? UNREPORTED;

/** A bundle as TLVs' fields. All its ports share one priority (RFC 7275, 9.2.2.2). */
export function describe(group: Group, bundle: Bundle): Advertised {
  const { config, aggregatorId } = bundle;
  const actorKey = config.key;
  // The peers hear SELECTED before the gateway has acted, or one of them could take the bundle in between.
  const mayBeSelected = isUnreported(bundle);
  let heard = NO_PARTNER;
  let isUp = false;
  const ports = config.ports.map(({ name }, index): Advertised['ports'][number] => {
    const port = portReportOf(bundle, name);
    const { partner = NO_PARTNER } = port;
    const portNumber = portNumberOf(group.nodeId, bundle.portIndexes[name] as number);
    const synchronized = index === config.ports.length - 1;
    if (heard === NO_PARTNER && port.selected !== 'UNSELECTED') heard = partner;
    isUp ||= port.forwarding;
    return {
      config: {
        portNumber,
        mac: port.mac ?? NO_MAC,
        actorKey,
        portPriority: 0,
        speedMbps: port.speedMbps ?? 0,
        prioritySet: false,
        purge: false,
        synchronized,
        name,
      },
      state: {
        partnerSystemId: partner.system,
        partnerSystemPriority: partner.systemPriority,
        partnerPortNumber: partner.port,
        partnerPortPriority: partner.portPriority,
        partnerKey: partner.key,
        partnerState: partner.state,
        actorState: port.isStuck ? port.actorState | LacpState.distributing : port.actorState,
        actorPortNumber: portNumber,
        actorKey,
        selected: mayBeSelected && port.selected === 'STANDBY' ? 'SELECTED' : port.selected,
        state: port.state,
        aggregatorId,
      },
    };
  });
  return {
    config: {
      roid: config.roid,
      aggregatorId,
      mac: config.mac ?? group.systemId,
      actorKey,
      memberPortsPriority: config.portPriority,
      prioritySet: true,
      purge: false,
      synchronized: ports.length === 0,
      name: config.name,
    },
    priority: bundle.priority,
    carried: bundle.offered,
    partner: bundle.toldPartner,
    state: {
      partnerSystemId: heard.system,
      partnerSystemPriority: heard.systemPriority,
      partnerKey: heard.key,
      aggregatorId,
      actorKey,
      state: config.shutdown ? 'Administratively Down' : isUp ? 'Up' : 'Down',
    },
    ports,
  };
}

export function sameFields<Flat extends object>(a: Flat | undefined, b: Flat): boolean {
  if (!a) return false;
  for (const key in b) if (a[key] !== b[key]) return false;
  return true;
}

export const priorityNotice = ({ config, priority }: Advertised, lastPriority = priority): RawTlv =>
  PortPriority.of({
    opCode: 'Local Priority Change Notification',
    portNumber: 0,
    aggregatorId: config.aggregatorId,
    lastPriority,
    currentPriority: priority,
  });

export const carriedServices = ({ config: { aggregatorId }, carried: counts }: Advertised): RawTlv[] =>
  counts
    ? [
        CarriedServices.of({
          aggregatorId,
          isImpaired: counts.isImpaired ?? false,
          carried: counts.carried,
          failed: counts.failed ?? 0,
          tooSmall: counts.tooSmall ?? 0,
        }),
      ]
    : [];

export function servedPartner({ config: { aggregatorId }, partner }: Advertised): RawTlv {
  const { system = NO_MAC, key = 0, speedMbps = 0 } = partner ?? {};
  return ServedPartner.of({ aggregatorId, system, key, speedMbps });
}

const purgePort = ({ config }: Advertised['ports'][number]): RawTlv => PortConfig.of({ ...config, purge: true });

export const purges = ({ config, ports }: Advertised): RawTlv[] => [
  ...ports.map(purgePort),
  AggregatorConfig.of({ ...config, purge: true }),
];

/**
 * The TLVs that take a peer from one advertisement to the next. Selected ports go first, so that a held bundle never
 * looks free between two messages.
 */
export function difference(before: Advertised | undefined, now: Advertised): RawTlv[] {
  const tlvs: RawTlv[] = [];
  const was = (number: number) => before?.ports.find(({ config }) => config.portNumber === number);
  const configured = now.config.memberPortsPriority;
  if (!sameFields(before?.config, now.config)) tlvs.push(AggregatorConfig.of(now.config));
  for (const { config } of now.ports)
    if (!sameFields(was(config.portNumber)?.config, config)) tlvs.push(PortConfig.of(config));
  const believed = before?.config.memberPortsPriority === configured ? before.priority : configured;
  if (believed !== now.priority) tlvs.push(priorityNotice(now, believed));
  if (!sameJson(before?.carried, now.carried)) tlvs.push(...carriedServices(now));
  if (!sameJson(before?.partner, now.partner)) tlvs.push(servedPartner(now));
  if (!sameFields(before?.state, now.state)) tlvs.push(AggregatorState.of(now.state));
  for (const isSelected of [true, false]) {
    for (const { state } of now.ports) {
      if ((state.selected === 'SELECTED') !== isSelected || sameFields(was(state.actorPortNumber)?.state, state))
        continue;
      tlvs.push(PortState.of(state));
    }
  }
  for (const port of before?.ports ?? []) {
    if (!now.ports.some(({ config }) => config.portNumber === port.config.portNumber)) tlvs.push(purgePort(port));
  }
  return tlvs;
}
