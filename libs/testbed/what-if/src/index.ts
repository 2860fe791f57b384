export type { NodeCommand } from './change';
export { type Forecast, forecast } from './forecast';
export type { SituationSource } from './survey';
