export type * from './transport';
