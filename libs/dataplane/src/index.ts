export * from './alarms';
export * from './dataplane';
export type * from './desired-state';
export * from './links';
export * from './reasons';
