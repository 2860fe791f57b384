export { createLogger, type Logger } from './logger';
export { printable } from './printable';
