export { prepareConnections, runGateway } from './run-gateway';
export type { ConnectionOptions } from './connections.module';
