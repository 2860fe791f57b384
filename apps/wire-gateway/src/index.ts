export { runGateway } from './run-gateway';
export { OutsideModule, type OutsideOptions } from './outside.module';
