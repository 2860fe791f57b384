export * from './messages';
export * from './objects';
export * from './test-frame';
