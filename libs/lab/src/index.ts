export * from './model-ce';
export * from './outages';
export * from './plant';
export * from './scenario';
export * from './script';
