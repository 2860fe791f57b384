// What `belay/codecs` exports of this protocol. Every name here is kept in later releases.
export {
  AggregatorConfig,
  AggregatorState,
  Barrier,
  CarriedServices,
  CustomerAddresses,
  mlacpTlvs,
  PortConfig,
  portNumberOf,
  PortPriority,
  PortState,
  ServedPartner,
  SynchronizationData,
  SynchronizationRequest,
  SystemConfig,
  TaggedAddresses,
} from './messages';
