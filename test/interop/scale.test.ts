import { expect, test } from 'vitest';
import { expectReplay } from './failures';
import { type Gateway, members, until } from './harness';
import { testbed } from './harness/hooks';

const BUNDLES = 4000;

function giveBundles({ config, name }: Gateway, keyOf: (roid: number) => number): void {
  const bundles = Array.from({ length: BUNDLES }, (_, index) => index + 1).map((roid) => ({
    name: `be${roid}`.padEnd(20, '-'),
    roid,
    key: keyOf(roid),
    ports: [`ac${roid}`],
  }));
  config['dataplane'] = 'none';
  config['redundancy-groups'][0].mlacp = { 'node-id': Number(name.at(-1)), 'system-id': '02:00:00:00:00:01', bundles };
}

test('4,000 bundles synchronize and reload without a BFD flap', async (context) => {
  const pes = members(testbed(context), { bfd: { interval: '50ms', multiplier: 3 } });
  await Promise.all(pes.map((pe) => pe.start()));
  const sessions = (): Promise<string[]> =>
    Promise.all(
      pes.flatMap((pe) => [pe.row('bfd', { detectionMs: 150 }), pe.row('ldp', { state: 'OPERATIONAL' })]),
    ).then((rows) => rows.map(({ since }) => since));
  const before = await sessions();

  // The last bundle's keys differ, so its alarm shows that the peer's whole configuration has come.
  giveBundles(pes[0], (roid) => roid);
  giveBundles(pes[1], (roid) => (roid === BUNDLES ? 9999 : roid));
  const startedAt = performance.now();
  for (const { status } of await Promise.all(pes.map((pe) => pe.reload()))) expect(status).toBe(0);
  const hasMismatch = async (pe: Gateway): Promise<boolean> => JSON.stringify(await pe.show('alarms')).includes('9999');
  for (const pe of pes) await until('the mismatch', () => hasMismatch(pe), 90_000);
  console.log(`${BUNDLES} bundles: loaded and synchronized in ${Math.round(performance.now() - startedAt)} ms`);

  giveBundles(pes[1], (roid) => roid);
  expect(await pes[1].reload()).toMatchObject({ status: 0, stdout: expect.stringContaining('with 1 change') });
  for (const pe of pes) await until('its end', async () => !(await hasMismatch(pe)));
  expect(await pes[0].show('mlacp')).toHaveLength(BUNDLES);
  expect(await sessions()).toEqual(before);
  await expectReplay({ pes });
});
