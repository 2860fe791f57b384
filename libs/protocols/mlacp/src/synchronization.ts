import type { RawTlv } from '@belay/wire';
import { carriedServices, priorityNotice, servedPartner } from './advertisement';
import type { Advertised } from './bundle';
import {
  AggregatorConfig,
  AggregatorState,
  PortConfig,
  PortState,
  SynchronizationData,
  SystemConfig,
  type SynchronizationRequest,
} from './messages';

export const EVERYTHING: SynchronizationRequest = {
  requestNumber: 0,
  configuration: true,
  state: true,
  requestType: 'All',
  id: 0,
  actorKey: 0,
};

/**
 * The answer to a request, in the order of RFC 7275, 9.2.2.1. One for something unknown is answered with an
 * unsolicited synchronization of everything (9.2.2.3).
 */
export function answer(
  request: SynchronizationRequest,
  system: SystemConfig,
  bundles: readonly Advertised[],
): RawTlv[] {
  const { requestNumber, requestType, id, actorKey } = request;
  const isAsked = (type: typeof requestType, ownId: number, ownKey: number): boolean =>
    requestType === 'All' ||
    (requestType === type && (id !== 0 ? id === ownId : actorKey === 0 || actorKey === ownKey));
  const aggregators = bundles.filter(({ config }) => isAsked('Aggregator', config.aggregatorId, config.actorKey));
  const ports = bundles.flatMap((bundle) =>
    bundle.ports.filter(({ config }) => isAsked('Port', config.portNumber, config.actorKey)),
  );
  const hasSystem = requestType === 'All' || requestType === 'System';
  const isUnknown = !hasSystem && (id !== 0 || actorKey !== 0) && aggregators.length + ports.length === 0;
  if (isUnknown) return answer(EVERYTHING, system, bundles);
  const configuration = !request.configuration
    ? []
    : [
        ...(hasSystem ? [SystemConfig.of(system)] : []),
        ...aggregators.map(({ config }) => AggregatorConfig.of(config)),
        ...ports.map(({ config }) => PortConfig.of(config)),
      ];
  const state = !request.state
    ? []
    : [
        ...aggregators
          .filter(({ config, priority }) => priority !== config.memberPortsPriority)
          .map((bundle) => priorityNotice(bundle, bundle.config.memberPortsPriority)),
        ...aggregators.flatMap(carriedServices),
        ...aggregators.filter(({ partner }) => partner).map(servedPartner),
        ...aggregators.map((bundle) => AggregatorState.of(bundle.state)),
        ...ports.map((port) => PortState.of(port.state)),
      ];
  return [
    SynchronizationData.of({ requestNumber, flags: 'Start' }),
    ...configuration,
    ...state,
    SynchronizationData.of({ requestNumber, flags: 'End' }),
  ];
}
