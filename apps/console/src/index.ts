export { serve, serveConsole, untilStopped } from './serve-console';
