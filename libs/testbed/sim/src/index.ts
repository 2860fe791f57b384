export { aimedTrialOf } from './aimed-faults';
export { allArcs } from './coverage';
export { SimStepRunner } from './sim-step-runner';
export { type FailureReport, failureSets, type Loss, staysDown, tryFailures } from './failures';
export type { Finding } from './finding';
export { runScript } from './run';
export { Search } from './search';
export { labFileOf, trialOf } from './seeds';
export { World } from './world';
