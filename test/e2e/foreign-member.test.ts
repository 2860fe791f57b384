import { expect, test, type TestContext } from 'vitest';
import { Bed, Pair, until } from './harness';
import { ForeignPe } from './harness/foreign-pe';

/** pe1 is another vendor's and forwards; pe2 is `belay run`, and stands by. */
async function standingBy(context: TestContext, choices: Record<string, unknown>) {
  const pair = new Pair(Bed.for(context));
  const [pe1, belay] = pair.pes;
  pe1.config['redundancy-groups'][0]['core-interfaces'] = ['core0'];
  pe1.config['peers'].pe2.bfd.multiplier = 5;
  const foreign = new ForeignPe(pair, pe1, choices);
  const servedBy = (name: string) =>
    until(`${name} alone to serve`, () => String(pair.customer.servedBy()) === name, 20_000);
  await belay.start();
  await servedBy('pe1');
  await until('pe2 to stand by', async () => (await belay.show('mlacp'))[0].role === 'standby');
  return { foreign, belay, servedBy };
}

const AWKWARD = {
  'an unknown TLV has its whole message refused': true,
  'first BFD diagnostic': 5,
  'Up clears the BFD diagnostic': false,
  'repeats its state alone': true,
};

test.concurrent(
  'Belay takes over from a port that is Down and still SELECTED, beside an awkward member',
  async (context) => {
    const { foreign, belay, servedBy } = await standingBy(context, {
      ...AWKWARD,
      'a port that fails stays selected': true,
    });
    expect(await belay.alarms()).toEqual([]);
    foreign.cut('ac0');
    await servedBy('pe2');
  },
);

test.concurrent('Belay passes over a member that stands by with the better priority', async (context) => {
  const { foreign, belay, servedBy } = await standingBy(context, { 'when isolated': 'stands by' });
  foreign.cut('core0');
  await servedBy('pe2');
  expect(await belay.alarms()).toContain('member-passed-over');
});

test.concurrent('Belay takes over from a member that says Forwarding Plane Reset and dies', async (context) => {
  const choices = { 'last BFD diagnostic': 4, 'LDP says Shutdown': false, 'stands by before it stops': false };
  const { foreign, belay, servedBy } = await standingBy(context, choices);
  foreign.die();
  await servedBy('pe2');
  expect((await belay.show('mlacp'))[0].reason).toContain('BFD');
});

test.concurrent(
  '`belay switchover` moves a bundle from and to a member that gives way only when asked',
  async (context) => {
    const { belay, servedBy } = await standingBy(context, { 'gives way to a better standby unasked': false });
    for (const to of ['pe2', 'pe1']) {
      await until(
        `a switchover to ${to}`,
        async () => (await belay.command('switchover', 'be1', '--to', to)).status === 0,
      );
      await servedBy(to);
    }
  },
);
