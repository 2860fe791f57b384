import type { Program } from '../../interop/harness/program';
import type { Bed } from './bed';

/** One scrape, which gives each metric's samples added up. */
export async function metricsOf(http: string): Promise<(name: string) => number> {
  const text = await (await fetch(`http://${http}/metrics`)).text();
  return (name) => {
    const values = Array.from(text.matchAll(new RegExp(`^${name}(?:{.*})? (.+)$`, 'gm')), ([, value]) => Number(value));
    return values.reduce((sum, value) => sum + value, 0);
  };
}

export interface Replica {
  http: string;
  program: Program;
}

/** Runs `belay serve mlacp`, and resolves once it is ready. */
export const startReplica = (bed: Bed, nats: string, ...flags: string[]): Promise<Replica> =>
  startService(bed, 'mlacp', nats, ...flags);

export async function startService(bed: Bed, service: string, nats: string, ...flags: string[]): Promise<Replica> {
  const http = `${bed.newAddress()}:9464`;
  const program = bed.startBelay(service, 'serve', service, '--nats', nats, '--http', http, ...flags);
  await program.ready(async () => (await fetch(`http://${http}/readyz`)).ok);
  return { http, program };
}
