import { Counter, Gauge, Histogram, Registry } from "prom-client";

/** Makes the metrics of one process, all named grantline_*. */
export function createRegistry() {
  const registry = new Registry();
  const named = (name: string, help: string, labelNames: string[]) => ({
    name: `grantline_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  return {
    registry,
    gauge: (name: string, help: string, ...labels: string[]) => new Gauge(named(name, help, labels)),
    counter: (name: string, help: string, ...labels: string[]) => new Counter(named(name, help, labels)),
    histogram: (name: string, help: string, buckets: number[], ...labels: string[]) =>
      new Histogram({ ...named(name, help, labels), buckets }),
  };
}

export type MetricsRegistry = ReturnType<typeof createRegistry>;
