import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Fec, GenericLabel, MessageType } from '@belay/ldp/codec';
import { SynchronizationRequest } from '@belay/mlacp/codec';
import { expect, test, type TestContext } from 'vitest';
import { Bed, memberConfig, Pair, until } from './harness';
import { ForeignPe } from './harness/foreign-pe';
import { Pe } from './harness/pair';

const numbers = (length: number) => Array.from({ length }, (_, index) => index + 1);

/** pe1 and pe2 serve a customer. pe2 shares a second group, of 1,000 bundles, with pe3, which is to misbehave. */
async function besideThird(context: TestContext) {
  const pair = new Pair(Bed.for(context));
  const [pe1, pe2] = pair.pes;
  const pe3 = new Pe(pair, 'pe3', memberConfig(3, 2));
  const bundles = numbers(1000).map((n) => ({ name: `many${n}`, roid: 10 + n, key: 10 + n, ports: [`many${n}`] }));
  const [{ mlacp }] = memberConfig(2, 3)['redundancy-groups'];
  pe2.config['peers'].pe3 = { address: pe3.config['router-id'], bfd: false };
  pe2.config['redundancy-groups'].push({ id: 200, members: ['pe3'], mlacp: { ...mlacp, bundles } });
  pe3.config['peers'].pe2.bfd = false;
  Object.assign(pe3.config['redundancy-groups'][0], { id: 200 }).mlacp.bundles = [];
  pair.pes.push(pe3);
  pair.bed.write('pe1.yaml', { version: 1, nodes: pair.nodes() });
  const { ldp, connections } = new ForeignPe(pair, pe3, { 'LDP retry': 0 }).model['peers'].get('pe2')!;
  const servedBy = ({ name }: Pe) => until(`${name} to serve`, () => String(pair.customer.servedBy()) === name, 30_000);
  await Promise.all([pe1.start(), pe2.start()]);
  await until('ICCP with pe3', () => connections[0]!.isOperational);
  await until('pe2 to stand by', async () => (await pe2.show('mlacp'))[0].role === 'standby');
  await servedBy(pe1);
  // The flood's answers are read and dropped, so that this process stays quick enough to be the CE.
  connections[0]!.received = () => undefined;
  const healthySession = async () => (await pe1.show('ldp')).map(({ state, since }) => ({ state, since }));
  const before = await healthySession();
  return {
    ldp,
    iccp: connections[0]!,
    logBytes: () =>
      readdirSync(pe2.data, { recursive: true }).reduce(
        (sum, file) => sum + statSync(join(pe2.data, `${file}`)).size,
        0,
      ),
    alarmed: (subject: RegExp) =>
      until(`the alarm ${subject}`, async () =>
        (await pe2.show('alarms')).some((alarm) => alarm.code === 'peer-over-budget' && subject.test(alarm.subject)),
      ),
    async expectOthersUnhurt() {
      expect(await healthySession()).toEqual(before);
      await pe1.kill();
      await servedBy(pe2);
    },
  };
}

test('1,000 Synchronization Requests for 1,000 bundles hurt no other peer', async (context) => {
  const { iccp, alarmed, logBytes, expectOthersUnhurt } = await besideThird(context);
  const everything = { configuration: true, state: true, requestType: 'All', id: 0, actorKey: 0 } as const;
  iccp.sendData(numbers(1000).map((requestNumber) => SynchronizationRequest.of({ ...everything, requestNumber })));
  await alarmed(/^pe3\/mlacp-synchronization$/);
  await expectOthersUnhurt();
  expect(logBytes()).toBeLessThan(100e6);
});

test('mappings for unconfigured pseudowires are released past the limit, and hurt no other peer', async (context) => {
  const { ldp, alarmed, expectOthersUnhurt } = await besideThird(context);
  let released = 0;
  ldp.listeners.push({
    changed: () => undefined,
    received: (_, { type }) => void (released += Number(type === MessageType['Label Release'])),
  });
  for (const pwId of numbers(40_000)) {
    const fec = Fec.of({
      elements: [{ type: 'pwid', controlWord: true, pwType: 5, groupId: 0, pwId, parameters: [] }],
    });
    ldp.send(MessageType['Label Mapping'], [fec, GenericLabel.of({ label: 16 + pwId })]);
  }
  await alarmed(/^pe3\/mappings$/);
  await expect.poll(() => released).toBe(40_000 - 32_768);
  await expectOthersUnhurt();
});

test('a member that reconnects as fast as it can is made to wait, and hurts no other peer', async (context) => {
  const { ldp, iccp, alarmed, logBytes, expectOthersUnhurt } = await besideThird(context);
  iccp.received = Object.getPrototypeOf(iccp).received;
  iccp['user'].connected = () => ldp.close();
  ldp.close();
  await alarmed(/^pe3\/(work|log|connections)$/);
  await expectOthersUnhurt();
  expect(logBytes()).toBeLessThan(150e6);
});
