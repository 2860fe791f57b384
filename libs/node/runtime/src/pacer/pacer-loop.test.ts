import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { ip, ownAddresses } from '../addresses.fixture';
import { Clock } from '../clock';
import { MAX_HANG_MS, PacerLoop } from './pacer-loop';
import { PROBE_INTERVAL_MS } from './reachability';
import { hostWiring } from './wiring';

const TIMEOUT = { timeout: 30_000, interval: 10 };

test('the pacer falls silent while the main thread hangs, and resumes with it', async () => {
  const [own, far] = ownAddresses();
  let heardAt = 0;
  const peer = createSocket('udp4', () => (heardAt = performance.now()));
  onTestFinished(() => void peer.close());
  await once(peer.bind(ip.ports.bfd, far), 'listening');
  const missedPulses = new Int32Array(new SharedArrayBuffer(4));
  const settings = { address: own, clockOrigin: new Clock().origin, seed: 1 };
  const loop = new PacerLoop({ ...settings, missedPulses }, { ip, openWiring: hostWiring }, () => undefined);
  onTestFinished(() => loop.call({ type: 'close' }));
  await loop.call({ type: 'open' });
  await loop.call({ type: 'plan', bindings: [{ via: 'bfd', localAddress: own }], keys: new Map() });
  const config = { address: far, localAddress: own, intervalMs: 10, multiplier: 3, multihop: false };
  const session = { type: 'bfd.session', id: 'pe2', config, discriminator: 1, state: 'Down', diagnostic: 0 };
  loop.tell({ type: 'orders', orders: [session] });
  await expect.poll(() => heardAt, TIMEOUT).toBeGreaterThan(0);

  // A session that is Down sends every second, and the pacer counts its own ticks in the shared word.
  const hung = MAX_HANG_MS / PROBE_INTERVAL_MS;
  Atomics.store(missedPulses, 0, hung);
  await expect.poll(() => Atomics.load(missedPulses, 0), TIMEOUT).toBeGreaterThan(hung + 1);
  const lastHeardAt = heardAt;
  await expect.poll(() => Atomics.load(missedPulses, 0), TIMEOUT).toBeGreaterThan(hung + 6);
  expect(heardAt).toBe(lastHeardAt);
  Atomics.store(missedPulses, 0, 0);
  await expect.poll(() => heardAt, TIMEOUT).toBeGreaterThan(lastHeardAt);
});
