import type { UnitDefinition } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { controlChannel } from './control-channel';
import { activeDataLink, passiveDataLink } from './data-link';
import { Localiser } from './localiser';
import { LOCALISER, type LocaliserSettings } from './localiser-contract';
import { teLink } from './te-link';

export { lmpAlarms } from './alarms';
export type { CrossConnectsEffect } from './cross-connects';
export { type FaultRow, faultRows, type Guilt } from './fault-rows';
export { gatherIncidents, type Incident, INCIDENT_VIEWS, incidentLines, incidentsOf } from './incidents';
export { LinkManagement, type SendTestEffect } from './link-management';
export type { LocaliserDecision, LocaliserNotice } from './localiser-contract';
export { decodeMessage, LMP_PORT, messageTypeOf, sampleMessage } from './messages';
export type { Id } from './objects';
export { LmpPacer } from './pacer';
export type { ChannelOrder, LmpOrder, LmpReport } from './pacing';
export { lmpReasons } from './reasons';
export { allSystems, encodeTestFrame, lmpPayloadOf } from './test-frame';
export { type LmpRow, neighborRow, STATE_PRECEDENCE, type TeLinkRow } from './view';
export type { ChannelState } from './control-channel';

export const lmpMachines = [controlChannel, teLink, activeDataLink, passiveDataLink] as const;

export const faultLocaliserService = {
  name: LOCALISER,
  stateFormat: 2,
  create: ((kernel) => new Localiser(kernel)) as UnitDefinition['create'],
  settings: ({ routerId, lmp }: NodeConfig): LocaliserSettings => ({
    nodeId: routerId,
    neighbors: lmp?.neighbors ?? [],
  }),
};
