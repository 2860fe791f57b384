export { runService, type ServiceOptions } from './run-service';
export { WitnessController } from './witness.controller';
