import { collectDefaultMetrics, Counter, Gauge, Registry } from 'prom-client';

export type Sample = [labels: Record<string, string>, value: number];

/** Read when it is scraped. A name that ends in `_total` is a counter, and samples with equal labels add up. */
export interface Metric {
  name: string;
  help: string;
  labels?: string[];
  read(): number | Sample[] | Promise<number | Sample[]>;
}

/** A registry of Node's usual metrics and these, all with the labels in `identity`. */
export function registryOf(identity: Record<string, string>, metrics: readonly Metric[]): Registry {
  const register = new Registry();
  register.setDefaultLabels(identity);
  collectDefaultMetrics({ register });
  for (const { name, help, labels: labelNames = [], read } of metrics) {
    const Kind = name.endsWith('_total') ? Counter : Gauge;
    const metric: Counter | Gauge = new Kind({
      name,
      help,
      labelNames,
      registers: [register],
      async collect() {
        const samples = await read();
        metric.reset();
        if (typeof samples === 'number') metric.inc(samples);
        else for (const [labels, value] of samples) metric.inc(labels, value);
      },
    });
  }
  return register;
}
