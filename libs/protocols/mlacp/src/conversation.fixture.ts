import { commonReasons, type Outcome } from '@belay/actors';
import { CheckedUnit } from '@belay/actors/testing';
import { fromHex, joinTlvs, splitTlvs, toHex, NO_MAC, type RawTlv } from '@belay/wire';
import { mlacpService } from './index';
import * as Tlvs from './messages';

const flags = { prioritySet: false, purge: false, synchronized: false };
const noPartner = { partnerSystemId: NO_MAC, partnerSystemPriority: 0, partnerKey: 0 };

/** What another vendor's PE might send: it knows no barrier. */
export const their = {
  start: (requestNumber = 0) => Tlvs.SynchronizationData.of({ requestNumber, flags: 'Start' }),
  end: (requestNumber = 0) => Tlvs.SynchronizationData.of({ requestNumber, flags: 'End' }),
  system: (fields = {}) =>
    Tlvs.SystemConfig.of({ systemId: '02:00:00:00:02:00', systemPriority: 200, nodeId: 2, ...fields }),
  aggregator: (fields = {}) =>
    Tlvs.AggregatorConfig.of({
      roid: '1',
      aggregatorId: 7,
      mac: '02:00:00:00:02:07',
      actorKey: 10,
      memberPortsPriority: 200,
      ...flags,
      prioritySet: true,
      name: 'po7',
      ...fields,
    }),
  port: (fields = {}) =>
    Tlvs.PortConfig.of({
      portNumber: 0xa001,
      mac: NO_MAC,
      actorKey: 10,
      portPriority: 0,
      speedMbps: 0,
      ...flags,
      name: 'gi0',
      ...fields,
    }),
  aggregatorState: (fields = {}) =>
    Tlvs.AggregatorState.of({ ...noPartner, aggregatorId: 7, actorKey: 10, state: 'Down', ...fields }),
  portState: (fields = {}) =>
    Tlvs.PortState.of({
      ...noPartner,
      partnerPortNumber: 0,
      partnerPortPriority: 0,
      partnerState: 0,
      actorState: 0,
      actorPortNumber: 0xa001,
      actorKey: 10,
      selected: 'STANDBY',
      state: 'Up',
      aggregatorId: 7,
      ...fields,
    }),
  priority: (fields = {}) =>
    Tlvs.PortPriority.of({
      opCode: 'Local Priority Change Notification',
      portNumber: 0,
      aggregatorId: 7,
      lastPriority: 200,
      currentPriority: 200,
      ...fields,
    }),
  request: (fields = {}) =>
    Tlvs.SynchronizationRequest.of({
      requestNumber: 5,
      configuration: true,
      state: true,
      requestType: 'All',
      id: 0,
      actorKey: 0,
      ...fields,
    }),
  everything: ({ system = {}, aggregator = {}, port = {}, state = {} }: Record<string, any> = {}): RawTlv[] => {
    const key = { actorKey: aggregator.actorKey ?? 10 };
    return [
      ...[their.start(), their.system(system), their.aggregator(aggregator), their.port({ ...key, ...port })],
      ...[their.aggregatorState(key), their.portState({ ...key, ...state }), their.end()],
    ];
  },
};

export const bundle = (number: number, fields = {}) => ({
  name: `be${number}`,
  roid: `${number}`,
  key: number * 10,
  portPriority: 100,
  ports: [{ name: `ac${number}`, shutdown: false }],
  shutdown: false,
  revertive: false,
  revertDelayMs: 0,
  minLinks: 1,
  lacp: true,
  mode: 'active-standby',
  ...fields,
});

const SHOWN: Record<number, (fields: any) => string> = {
  [Tlvs.SystemConfig.code]: ({ systemId, nodeId }) => `${systemId} node ${nodeId}`,
  [Tlvs.AggregatorConfig.code]: ({ name, purge }) => `${name}${purge ? ' purge' : ''}`,
  [Tlvs.PortConfig.code]: ({ name, portNumber, purge }) => `${name} ${portNumber.toString(16)}${purge ? ' purge' : ''}`,
  [Tlvs.AggregatorState.code]: ({ aggregatorId, state }) => `${aggregatorId} ${state}`,
  [Tlvs.PortState.code]: ({ actorPortNumber, selected }) => `${actorPortNumber.toString(16)} ${selected}`,
  [Tlvs.PortPriority.code]: (each) =>
    `${each.opCode.split(' ')[0]} ${each.aggregatorId} ${each.lastPriority} to ${each.currentPriority}`,
  [Tlvs.SynchronizationRequest.code]: ({ requestNumber, requestType, id }) =>
    `${requestNumber} ${requestType} ${id.toString(16)}`,
  [Tlvs.SynchronizationData.code]: ({ requestNumber, flags }) => `${flags} ${requestNumber}`,
};

function words(raw: RawTlv): string[] {
  const tlv = Tlvs.mlacpTlvs.find(({ code }) => code === raw.code)!;
  return SHOWN[raw.code]
    ? [`${tlv.name.replace(/mLACP |Synchronization Data/g, '')} ${SHOWN[raw.code]!(tlv.parse(raw))}`.trim()]
    : [];
}

/** pe1's mLACP service, with a gateway that obeys at once and members that the test speaks for. */
export function conversation(overrides: Record<string, any> = {}) {
  const checked = new CheckedUnit(mlacpService);
  let settings = {
    id: 100,
    members: ['pe2'],
    startupDelayMs: 10_000,
    shutdown: false,
    nodeId: 1,
    systemId: '02:00:00:00:01:00',
    systemPriority: 100,
    bundles: [bundle(1)],
    ...overrides,
  };
  const sent: { peer: string; isNak: boolean; raw: RawTlv }[] = [];
  const decisions: any[] = [];
  const gateway = { confirms: true, broken: new Set<string>() };
  const report = ({ bundle: name, role, number }: any) => {
    const obstacle = role === 'off' || gateway.broken.has(name) ? commonReasons.event('its link is down') : undefined;
    const selected = obstacle ? 'UNSELECTED' : role === 'active' ? 'SELECTED' : 'STANDBY';
    const ports = settings.bundles
      .find((each) => each.name === name)!
      .ports.map((port) => ({
        name: port.name,
        state: obstacle ? 'Down' : 'Up',
        selected,
        reason: 'as decided',
        actorState: selected === 'SELECTED' ? 0x3f : 0x07,
        forwarding: selected === 'SELECTED',
      }));
    return { type: 'lacp.bundle', bundle: name, generation: 1, decision: number, obstacle, ports };
  };
  const follow = ({ effects }: Outcome): void => {
    const messages = effects.flatMap((effect: any) => effect.messages ?? []);
    decisions.push(...messages);
    for (const { type, peer, tlvs } of messages) {
      if (tlvs) sent.push(...splitTlvs(fromHex(tlvs)).map((raw) => ({ peer, raw, isNak: type === 'iccp.reject' })));
    }
    const roles = messages.filter(({ type }) => type === 'lacp.role');
    if (roles.length > 0 && gateway.confirms) tell(...roles.map(report));
  };
  const tell = (...messages: object[]) => follow(checked.step({ type: 'told', from: 'gateway', messages }));
  const about = (peer: string) => ({ group: 100, peer });
  const take = (peer = 'pe2') => sent.splice(0).filter((each) => each.peer === peer);
  const transcript = (peer?: string) =>
    take(peer).flatMap(({ raw, isNak }) => words(raw).map((line) => (isNak ? `NAK ${line}` : line)));
  const reportAgain = (name: string) =>
    tell(report(decisions.findLast((each) => each.type === 'lacp.role' && each.bundle === name)));
  follow(checked.boot('pe1', [settings]));
  tell({ type: 'standing.group', group: 100, fitness: { level: 'fit', reason: commonReasons.event('fit') } });
  const pe1 = {
    tell,
    take,
    transcript,
    decisions,
    gateway,
    reportAgain,
    connect: (peer = 'pe2') => tell({ type: 'iccp.connected', ...about(peer), generation: 1 }),
    disconnect: (peer = 'pe2') =>
      tell({ type: 'iccp.disconnected', ...about(peer), absent: false, reason: commonReasons.event('reset') }),
    lose: (peer = 'pe2') =>
      tell({ type: 'standing.peer', peer, presence: 'gone', reason: commonReasons.event('BFD is down') }),
    /** Returns what pe1 says to that peer in answer. */
    hear(tlvs: RawTlv[], peer = 'pe2') {
      tell({ type: 'iccp.data', ...about(peer), messageId: 1, tlvs: toHex(joinTlvs(tlvs)) });
      return transcript(peer);
    },
    refuse: (raw: RawTlv, peer = 'pe2') =>
      tell({ type: 'iccp.rejected', ...about(peer), tlvs: toHex(joinTlvs([raw])) }),
    join(parts?: Record<string, any>, peer = 'pe2') {
      pe1.connect(peer);
      take();
      return pe1.hear(their.everything(parts), peer);
    },
    reload(changes: Record<string, any>) {
      follow(checked.step({ type: 'configure', settings: [(settings = { ...settings, ...changes })] }));
      return transcript();
    },
    advance: (durationMs: number) => checked.advance(durationMs).forEach(follow),
    row: (index = 0) => checked.unit.view('mlacp')[index] as any,
    alarms: () => checked.unit.view('alarms').map((alarm: any) => alarm.code),
  };
  return pe1;
}
