// Belay's own TLVs that travel in LDP's messages. Those of an ICCP application are in its namespace.
export { CoreOffer } from '@belay/bfd';
export { NoSoleClaim, TakesWildcardStatus } from '@belay/pseudowire';
export { ExperimentalMessage, ExperimentId, PlannedWorkNotice } from '@belay/redundancy';
