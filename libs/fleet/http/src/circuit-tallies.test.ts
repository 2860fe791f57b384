import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { circuitMetrics } from './circuit-metrics';
import { CircuitTallies } from './circuit-tallies';
import { scrapeOnce } from './metrics';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test('what happens to a circuit between two scrapes is counted, and named only to a trusted caller', async () => {
  let rows: any[] = [];
  const tallies = new CircuitTallies(() => ({ ok: true, message: '', rows }));
  const lasts = async (ms: number, state: string, ...active: string[]) => {
    rows = [{ node: 'pe1', circuit: 'A1', customer: 'Acme', state, active, since: new Date().toISOString() }];
    tallies.add({ kind: 'step', transitions: [{}] } as any);
    await vi.advanceTimersByTimeAsync(ms);
  };
  const scrape = async (isTrusted: boolean) =>
    (await scrapeOnce(circuitMetrics(await tallies.read()), isTrusted)).split('\n').filter((line) => /^\w/.test(line));
  await lasts(1000, 'protected', 'pe1', 'pe3');
  await lasts(1000, 'both-forwarding', 'pe1', 'pe2', 'pe3');
  await lasts(1000, 'protected', 'pe1', 'pe3');
  await lasts(2500, 'down');
  await lasts(1000, 'unprotected', 'pe2', 'pe3');
  await lasts(1000, 'protected', 'pe1', 'pe3');
  await lasts(4000, 'down');
  expect(await scrape(true)).toEqual([
    'belay_circuit_state{node="pe1",circuit="A1",customer="Acme",state="down"} 1',
    'belay_circuit_switchovers_total{node="pe1",circuit="A1",customer="Acme"} 2',
    'belay_circuit_down_seconds_total{node="pe1",circuit="A1",customer="Acme"} 6.5',
  ]);
  expect(await scrape(false)).toContain('belay_circuit_state{node="pe1",state="down"} 1');
});
