export { decodeVccv, type VccvMessage } from './messages';
export { agreementOf, describeOffer, offerFor, VCCV_PARAMETER } from './negotiation';
export { REPORT_MS, VccvPacer } from './pacer';
export type { Finding, PingResult, ProbeOrder, ProbeReport, ProbeTerms } from './pacing';
export { SIZE_CHECK_INTERVAL_MS } from './size-check';
