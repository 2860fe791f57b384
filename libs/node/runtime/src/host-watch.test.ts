import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { NodeConfig } from '@belay/config';
import { expect, onTestFinished, test, vi } from 'vitest';
import { exposedSecrets, type HostCheck, keptCarrierBy, missingGuard } from './host-checks';
import { HostWatch } from './host-watch';

const ports = ['ac0', 'ac1', 'ac2'].map((name) => ({ name }));
const config = {
  dataplane: 'linux',
  peers: [],
  groups: [{ mlacp: { bundles: [{ ports }] } }],
} as unknown as NodeConfig;

function scratch(name: string): string {
  const directory = mkdtempSync(join(tmpdir(), 'belay-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  return join(directory, name);
}

/** Each raising and clearing so far. */
function watching(check: HostCheck): string[] {
  const told: string[] = [];
  const watch = new HostWatch([{ ...check, everyMs: 5, afterMs: check.afterMs && 20 }], (input: any) =>
    told.push(`${input.kind.code} ${input.message ?? 'cleared'}`),
  );
  watch.configure(config);
  onTestFinished(() => watch.close());
  return told;
}

test("a token file that all can read is an alarm, and one with the chart's modes is not", async () => {
  const file = scratch('tokens');
  const check = exposedSecrets({ secretFiles: [file, `${file}.missing`] });
  writeFileSync(file, 'ops:secret');
  for (const mode of [0o400, 0o440, 0o600]) {
    chmodSync(file, mode);
    expect(await check.find(config)).toEqual([]);
  }
  const told = watching(check);
  chmodSync(file, 0o644);
  await expect.poll(() => told).toEqual([`secret-exposed every user can read the secret in ${file}`]);
  chmodSync(file, 0o600);
  await expect.poll(() => told.slice(1)).toEqual(['secret-exposed cleared']);
});

test('an outer guard that is expected and missing is an alarm until it answers', async () => {
  const path = scratch('guard');
  expect(await missingGuard.find(config)).toEqual([]);
  vi.stubEnv('BELAY_GUARD_SOCKET', path);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(await missingGuard.find({ ...config, dataplane: 'external' })).toEqual([]);
  const told = watching(missingGuard);
  await expect.poll(() => told).toEqual([`guard-missing no guard answers at ${path}`]);
  const guard = createServer((socket) => socket.destroy());
  onTestFinished(() => void guard.close());
  await once(guard.listen(path), 'listening');
  await expect.poll(() => told.slice(1)).toEqual(['guard-missing cleared']);
});

test('only a NIC that has the flag, and has it off, keeps carrier', async () => {
  const flagsOf = (name: string) => new Map(name === 'ac2' ? [] : [['link-down-on-close', name === 'ac0']]);
  expect(await keptCarrierBy(flagsOf).find(config)).toEqual([['ports', 'link-down-on-close is off for ac1']]);
});
