export {
  ServiceName,
  PwId,
  GeneralizedPwId,
  type PseudowireName,
  type Subjects,
  PwRedConfig,
  PwRedState,
  PwRedSynchronizationRequest,
  PwRedSynchronizationData,
  Barrier,
  Switchover,
  pwRedTlvs,
} from '@belay/pw-red';
