export { type ConfigChange, diffConfig } from './difference';
export { ConfigDocument, type ConfigSource } from './document';
export { keyOf } from './encoding';
export { configJsonSchema } from './file-schema';
export { keyFilesOf } from './key-checks';
export type {
  ControlChannelConfig,
  CrossConnectConfig,
  DataLinkConfig,
  NeighborConfig,
  TeLinkConfig,
} from './lmp-model';
export { ENCODING_TYPES, SWITCHING_TYPES } from './lmp-schema';
export { checkConfig, isLabFile, loadConfig, type LoadedConfig, type LoadOptions } from './load';
export type {
  BfdConfig,
  BundleConfig,
  GroupConfig,
  LdpConfig,
  MlacpConfig,
  NodeConfig,
  PeerConfig,
  PortConfig,
  Roid,
} from './model';
export { type LoadedNode, loadNode } from './own-node';
export { ConfigError, formatProblem, type KeyPath, type Problem } from './problem';
export { formatDuration, parseDuration, parseSize } from './quantities';
export * as scalars from './scalars';
export { named, readSection, section, suggestion } from './section';
export type {
  AttachmentConfig,
  PseudowireConfig,
  PseudowireTransport,
  RedundancyMode,
  ServiceConfig,
} from './service-model';
export { startingFile } from './starting-file';
export { FILE_LIMITS } from './parse-yaml';
export { homeBundles } from './service-bundles';
