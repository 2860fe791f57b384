export type { Admitted } from './admission';
export { CircuitTallies } from './circuit-tallies';
export { type Metric, type Sample, scraperOf } from './metrics';
export { nodeMetrics } from './node-metrics';
export { ProbesController } from './probes.controller';
export { type HttpServer, serveHttp } from './server';
export { type HttpOptions, httpSettings, optionError } from './settings';
export { HttpThread } from './thread';
