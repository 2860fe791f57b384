export { belay, BELAY } from '../../interop/harness/gateway';
export { type Program, until } from '../../interop/harness/program';
export { runbook, Shells } from '../../interop/harness/runbook';
export { Bed } from './bed';
export { activeSpans, localLog, localText, shippedText } from './logs';
export { cuttablePath, Nats } from './nats';
export { memberConfig, Pair, type Pe } from './pair';
export { metricsOf, type Replica, startReplica, startService } from './replica';
export { BareFleet } from './bare-fleet';
