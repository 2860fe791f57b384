export {
  SystemConfig,
  AggregatorConfig,
  PortConfig,
  PortPriority,
  PortState,
  AggregatorState,
  SynchronizationRequest,
  SynchronizationData,
  Barrier,
  CustomerAddresses,
  mlacpTlvs,
  portNumberOf,
} from '@belay/mlacp';
