export { type Metric, scraperOf } from './metrics';
export { nodeMetrics } from './node-metrics';
export type { Served } from './served';
export { type HttpServer, serveHttp } from './server';
export { type HttpOptions, httpSettings, type HttpSettings, optionError } from './settings';
export { HttpThread } from './thread';
