export { runGateway } from './run-gateway';
export { NODE } from './wire-gateway.module';
export { OutsideModule, type OutsideOptions } from './outside.module';
