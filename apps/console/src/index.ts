export { type ConsoleOptions, serveConsole, untilStopped } from './serve-console';
