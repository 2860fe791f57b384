export { Cluster } from './cluster';
export { Controller } from './controller';
export { resourceDefinitions } from './definitions';
