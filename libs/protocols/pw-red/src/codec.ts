// What `belay/codecs` exports of this protocol. Every name here is kept in later releases.
export {
  Barrier,
  GeneralizedPwId,
  MtuTooSmall,
  type PseudowireName,
  PwId,
  PwRedConfig,
  PwRedState,
  PwRedSynchronizationData,
  PwRedSynchronizationRequest,
  pwRedTlvs,
  ServiceName,
  type Subjects,
  Switchover,
} from './messages';
