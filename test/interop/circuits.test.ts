import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { belay } from '../e2e/harness';
import { type Gateway, KernelNetwork, Tap, until, vlanTag } from './harness';
import { sharedTestbed } from './harness/hooks';

const bed = sharedTestbed();

test('circuits that are added and deleted carry frames and stop, and cost one on the same ports no frame', async () => {
  const network = new KernelNetwork(bed(), 2, 'udp');
  const tapOn = (pe: Gateway, index: number) => new Tap(network.customer(`ce${index}`, pe, 'ac0')).start();
  const [near, far] = (await Promise.all(network.pes.map(tapOn))) as [Tap, Tap];
  await network.start();
  const circuit = async (...words: string[]) =>
    expect(await belay('circuit', ...words, '--data', bed().path('data'))).toMatchObject({ status: 0 });
  async function add(vlan: number): Promise<void> {
    const file = bed().path('circuit.json');
    const ends = ['pe1/ac0', 'pe2/ac0'].map((ports) => ({ ports, vlan }));
    writeFileSync(file, JSON.stringify({ circuits: { [`CID-${vlan}`]: { ends } } }));
    await circuit('apply', file);
    await near.reach(far, `up ${vlan}`, { tags: vlanTag(vlan) });
  }

  await add(100);
  let sent = 0;
  const stream = setInterval(() => (sent++, near.say('steady', { tags: vlanTag(100) })), 5);
  try {
    await add(200);
    await circuit('delete', 'CID-200');
    await add(300);
  } finally {
    clearInterval(stream);
  }
  near.say('deleted', { tags: vlanTag(200) });
  await near.reach(far, 'last', { tags: vlanTag(100) });
  await until(`all ${sent} frames`, () => far.heard('steady').length === sent);
  expect(far.heard('deleted')).toEqual([]);
});
