export * from './interfaces';
export * from './model-ce';
export * from './outages';
export * from './plant';
export * from './scenario';
export * from './script';
export * from './lab-run';
export { unplayable } from './stage-hand';
export { milliseconds } from './headlines';
