export { prepareConnections, runGateway } from './run-gateway';
export type { ConnectionOptions } from './wire-gateway.module';
