export { nodesOfCircuit, nodesOfEnd, type Owner, OWNERS } from './circuit';
export type {
  ElectedEvidence,
  Evidence,
  MemberReport,
  Party,
  PseudowireEvidence,
  Role,
  ServiceEvidence,
} from './evidence';
export {
  bundleIdentifiers,
  bundleName,
  groupIdentifiers,
  isDerivedRoid,
  sparePwIdsOf,
  UNSHARED_PRIORITY,
} from './identifiers';
export { type FarPe, type Layout, layoutOf, type LocalEnd } from './layout';
export { allMatches, CLOSENESS, closenessTo, closestMatches, folded, type Labels } from './matching';
export { circuitRow, type CircuitRow, labelsOfRow, mergeCircuitRows } from './rows';
export { CIRCUIT_STATES, type CircuitState, circuitState } from './state';
