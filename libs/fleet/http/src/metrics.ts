import { collectDefaultMetrics, Counter, Gauge, Registry } from 'prom-client';
import type { Served } from './served';

export type Sample = [labels: Record<string, string>, value: number];

/** Read when it is scraped. A name that ends in `_total` is a counter, and samples with equal labels add up. */
export interface Metric {
  name: string;
  help: string;
  labels?: string[];
  /** Those of `labels` that may name a customer. */
  customerLabels?: string[];
  read(): number | Sample[] | Promise<number | Sample[]>;
}

function collectorOf({ name, help, labels = [], read }: Metric, hidden: readonly string[] = []): Counter | Gauge {
  const labelNames = labels.filter((label) => !hidden.includes(label));
  const shown = (all: Sample[0]): Sample[0] => Object.fromEntries(labelNames.map((label) => [label, all[label] ?? '']));
  const metric: Counter | Gauge = new (name.endsWith('_total') ? Counter : Gauge)({
    name,
    help,
    labelNames,
    registers: [],
    async collect() {
      const samples = await read();
      metric.reset();
      if (typeof samples === 'number') metric.inc(samples);
      else for (const [all, value] of samples) metric.inc(shown(all), value);
    },
  });
  return metric;
}

function registryOf(metrics: readonly Metric[], isTrusted: boolean): Registry {
  const registry = new Registry();
  for (const metric of metrics) registry.registerMetric(collectorOf(metric, isTrusted ? [] : metric.customerLabels));
  return registry;
}

export const scrapeOnce = (metrics: readonly Metric[], isTrusted: boolean): Promise<string> =>
  registryOf(metrics, isTrusted).metrics();

/** Scrapes Node's usual metrics and these, all with the labels in `identity`. */
export function scraperOf(identity: Record<string, string>, metrics: readonly Metric[]): Served['metrics'] {
  const usual = new Registry();
  collectDefaultMetrics({ register: usual });
  const registryFor = (isTrusted: boolean): Registry => {
    const registry = Registry.merge([usual, registryOf(metrics, isTrusted)]);
    registry.setDefaultLabels(identity);
    return registry;
  };
  const [all, open] = [registryFor(true), registryFor(false)];
  return (isTrusted) => (isTrusted ? all : open).metrics();
}
