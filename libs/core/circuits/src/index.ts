export { nodesOfCircuit, nodesOfEnd, type Owner, OWNERS, partsOfSpan } from './circuit';
export type {
  ElectedEvidence,
  Evidence,
  LightEvidence,
  LightState,
  MemberReport,
  PortEvidence,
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
export type { Hop } from './light';
export { byName, circuitRow, type CircuitRow, labelsOfRow, mergeCircuitRows } from './rows';
export { circuitState } from './state';
export { CIRCUIT_STATES, type CircuitState } from './verdict';
