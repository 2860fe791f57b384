import { expect, test } from 'vitest';
import { Bed, belay, localText, Nats, Pair, shippedText, startReplica, until } from './harness';

test.concurrent('a full stream raises an alarm and stops no protocol, and a larger one catches up', async (context) => {
  const bed = Bed.for(context);
  const nats = await new Nats(bed).start();
  const small = await startReplica(bed, nats.url, '--stream-max-bytes', '4KiB', '--stream-max-age', '2h');
  const pair = await new Pair(bed, ['--nats', nats.url]).start();
  const [active, standby] = await pair.settled();
  const unshipped = async () => (await standby.show('alarms')).find(({ code }) => code === 'log-not-shipped');
  expect((await until('the alarm', unshipped)).message).toMatch(/maximum bytes/);
  await nats.withClient(async ({ nats: client }) => {
    const events = client!.subscribe(`belay.alarm.${standby.name}.redundancy-lost`, { max: 1 });
    await client!.flush();
    await pair.failOver([active, standby]);
    for await (const event of events)
      expect(event.json()).toMatchObject({ type: 'alarm.raised', alarm: { circuits: ['be1'] }, added: ['be1'] });
  });

  expect(await small.program.stop()).toBe(0);
  await startReplica(bed, nats.url, '--stream-max-bytes', '1GiB');
  expect((await nats.stream()).config).toMatchObject({ max_bytes: 2 ** 30, max_age: 7200e9 });
  await until('the alarm to clear', async () => !(await unshipped()));
  await standby.program.stop();
  expect(await nats.withClient((bus) => shippedText(bus, standby))).toBe(localText(standby));
});

test.concurrent('a quiet node is explained after its start has aged out of the stream', async (context) => {
  const bed = Bed.for(context);
  const nats = await new Nats(bed).start();
  await startReplica(bed, nats.url, '--stream-max-age', '4s');
  const [active] = await (await new Pair(bed, ['--nats', nats.url]).start()).settled();
  const overNats = (...words: string[]) => belay(...words, '--json', '--nats', nats.url, '--node', active.name);
  await until('the boot to age out', async () => (await nats.stream()).state.first_seq > 4);
  await until('a gap at the start', async () => /^.*"kind":"gap"/.test((await overNats('events')).stdout));
  expect(JSON.parse((await overNats('replay', '--show', 'mlacp')).stdout)).toMatchObject([{ role: 'active' }]);
});

test.concurrent('records and answers larger than a NATS message arrive whole', async (context) => {
  const bed = Bed.for(context);
  const nats = await new Nats(bed, 1, 'max_payload: 1400').start();
  const pair = await new Pair(bed, ['--nats', nats.url]).start();
  const [active, standby] = await pair.settled();
  const shown = await belay('show', 'mlacp', '--json', '--nats', nats.url, '--node', standby.name);
  expect(JSON.parse(shown.stdout)).toEqual(await standby.show('mlacp'));
  const follower = bed.startBelay('events', 'events', '--follow', '--nats', nats.url, '--node', standby.name);
  // A log that ends before its node did shows no death.
  const shipped = () => nats.withClient((bus) => shippedText(bus, active));
  await until('its log to be shipped', async () => (await shipped()) === localText(active));
  await pair.failOver([active, standby]);
  await until('the takeover to be followed', () => /be1: standby -> active \(taken over/.test(follower.output));
  // Events go out before their records are shipped.
  const why = async () => (await belay('why', 'be1', '--json', '--nats', nats.url, '--node', standby.name)).stdout;
  await context.expect
    .poll(async () => JSON.parse(await why()).explanations)
    .toMatchObject([{ root: { type: 'died', node: active.name } }]);
  await standby.program.stop();
  const events = await belay('events', '--json', '--nats', nats.url, '--node', standby.name);
  expect(events.stdout).toBe((await standby.command('events', '--json')).stdout);
  expect(Math.max(...events.stdout.split('\n').map(({ length }) => length))).toBeGreaterThan(1400);
});
