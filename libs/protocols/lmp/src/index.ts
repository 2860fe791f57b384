import type { UnitDefinition } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { controlChannel } from './control-channel';
import { activeDataLink, passiveDataLink } from './data-link';
import { Localiser } from './localiser';
import { LOCALISER, type LocaliserSettings } from './localiser-contract';
import { teLink } from './te-link';

export { CARRIED, carriedOn, lmpAlarms } from './alarms';
export { ALL_LIT, type CrossConnectsEffect } from './cross-connects';
export { type FaultRow, faultRows, type Findings, type Guilt } from './fault-rows';
export { gatherIncidents, type Incident, INCIDENT_VIEWS, incidentLines, incidentsOf } from './incidents';
export {
  farNameOf,
  type FreeWavelength,
  freeWavelengths,
  linksNamed,
  type NodeLmpRow,
  type PlacedLink,
  placedLinks,
} from './link-survey';
export { LinkManagement, type SendTestEffect } from './link-management';
export { type Lightpath, LIGHTPATH_KINDS, type LightpathRow } from './lightpaths';
export { type LocaliserDecision, type LocaliserNotice, VERDICT_KIND } from './localiser-contract';
export { LINK_WORK_KIND } from './maintenance';
export { decodeMessage, LMP_PORT, messageIdOf, messageTypeOf, sampleMessage } from './messages';
export type { Id } from './objects';
export { LmpPacer } from './pacer';
export type { AgentOffers, ChannelOrder, HardwareReport, LmpOrder, LmpReport } from './pacing';
export { lmpReasons } from './reasons';
export { isBefore } from './sequence';
export { SIGN_OF_LIFE_MS } from './sign-of-life';
export { allSystems, encodeTestFrame, lmpPayloadOf } from './test-frame';
export { type DataLinkRow, type LmpRow, neighborRow, STATE_PRECEDENCE, type TeLinkRow } from './view';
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
