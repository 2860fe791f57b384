export * from './addresses';
export * from './fields';
export * from './hex';
export * from './reader';
export * from './tlv';
export * from './writer';
