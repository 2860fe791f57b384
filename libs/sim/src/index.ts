export { allArcs } from './coverage';
export { Director } from './director';
export { type FailureReport, failureSets, type Loss, staysDown, tryFailures } from './failures';
export type { Finding } from './finding';
export type { SimulatedNode } from './node';
export { type Run, type RunOptions, runScript } from './run';
export { Search, type SearchOptions } from './search';
export { labFileOf, type Trial, trialOf } from './seeds';
export { World, type WorldOptions } from './world';
