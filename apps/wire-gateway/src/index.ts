export { outsideOf, runGateway } from './run-gateway';
export type { OutsideOptions } from './outside.module';
