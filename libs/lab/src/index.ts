export * from './model-ce';
export * from './outages';
export * from './plant';
export * from './scenario';
export * from './script';
export * from './lab';
export * from './stage-hand';
export * from './timeline';
