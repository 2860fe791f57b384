export { type CircuitConfig, type NodeCircuit, parseWrittenCircuit, writeCircuit } from './circuit-keys';
export { CircuitTable, disagreementOver, packed } from './circuit-table';
export { loadCircuit, loadCircuits, partOfFile } from './file-circuits';
export { bundlesOf, type CircuitObjects, circuitsOf, farEndReader, labelsOfObjects } from './named-objects';
export { named } from './common-keys';
export { type DataplaneName, DATAPLANES } from './dataplanes';
export { type ConfigChange, diffConfig } from './difference';
export { ConfigDocument, type ConfigSource } from './document';
export { keyOf } from './encoding';
export { circuitJsonSchema, configJsonSchema, nodeJsonSchema } from './file-schema';
export { mismatchesBetween } from './pair-checks';
export { keyFilesOf } from './key-checks';
export type {
  ControlChannelConfig,
  CrossConnectConfig,
  DataLinkConfig,
  NeighborConfig,
  TeLinkConfig,
} from './lmp-keys';
export { type CrossConnectChanges, ENCODING_TYPES, errorRate, power, SWITCHING_TYPES } from './lmp-keys';
export { effectiveChanges, type LightPassage, passagesOf, withCommanded } from './cross-connects';
export { type Fibre, fibreKey, fibresByName, opticalMismatch } from './fibres';
export { type IngressFinder, type LightpathConfig, lightpathsOf } from './lightpaths';
export { checkConfig, isLabFile, loadConfig, type LoadedConfig, type LoadOptions } from './load';
export type { BundleConfig, GroupConfig, MlacpConfig, PortConfig } from './group-keys';
export type { LdpConfig, NodeConfig } from './node-keys';
export type { BfdConfig, PeerConfig } from './peer-keys';
export { type BfdHops, hopsOf } from './bfd-hops';
export type { Roid } from './scalars';
export { lacksNode, type LoadedNode, loadNode } from './own-node';
export { ConfigError, formatProblem, type KeyPath, type Problem } from './problem';
export { formatDuration, parseDuration, parseSize } from './quantities';
export * as scalars from './scalars';
export { readSection, section, suggestion } from './section';
export { DEFAULT_PROBE } from './service-keys';
export type {
  AttachmentConfig,
  PseudowireConfig,
  PseudowireTransport,
  RedundancyMode,
  ServiceConfig,
} from './service-keys';
export { startingFile } from './starting-file';
export { FILE_LIMITS } from './parse-yaml';
export { homeBundles } from './service-bundles';
export { writeConfig } from './write-back';
export { namedCoreInterfaces } from './service-checks';
export { ownAddresses } from './own-addresses';
