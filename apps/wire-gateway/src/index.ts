export { runGateway } from './run-gateway';
export { NODE } from './wire-gateway.module';
