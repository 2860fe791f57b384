import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { markOf } from '@belay/event-log';
import { openLogs } from '@belay/forensics';
import { SERVICE_NAMES } from '@belay/oversight';
import { describe, expect, test, type TestContext } from 'vitest';
import { takeCoreKey } from '../../libs/node/runtime/src/core-key';
import { KeptKeysFile } from '../../libs/node/runtime/src/pacer/kept-keys';
import { toTheMillisecond } from '../analysis/account.fixture';
import { Bed, belay, Nats, Pair, startService } from './harness';
import { restoreStream, type StoredStream } from './harness/stored-streams';

const versions = readdirSync('test/fixtures').filter((version) => existsSync(`test/fixtures/${version}/fleet`));

describe.each(versions)('what a fleet of %s stored', (version) => {
  const fixtures = `test/fixtures/${version}/fleet`;
  const unpacked = (name: string): any =>
    JSON.parse(gunzipSync(readFileSync(`${fixtures}/${name}.json.gz`)).toString());
  const printed = unpacked('printed');
  const streams: StoredStream[] = unpacked('streams');

  /** A server that has only these streams. */
  async function restored(context: TestContext, ...names: string[]) {
    const bed = Bed.for(context);
    const nats = await new Nats(bed).start();
    for (const name of names)
      await nats.withClient((bus) =>
        restoreStream(
          bus,
          streams.find(({ config }) => config.name === name)!,
        ),
      );
    const text = async (...words: string[]) => (await belay(...words, '--nats', nats.url)).stdout;
    const json = async (...words: string[]): Promise<any> => JSON.parse(await text(...words, '--json'));
    const account = async () => {
      const [incidents, availability] = await Promise.all([
        json('incidents', ...printed.period),
        json('availability', '--customer', 'acme', ...printed.period),
      ]);
      return { incidents, availability };
    };
    const startServices = () => Promise.all(SERVICE_NAMES.map((name) => startService(bed, name, nats.url)));
    return { bed, nats, text, json, account, startServices };
  }
  const itsAccount = toTheMillisecond({ incidents: printed.incidents, availability: printed.availability }) as object;

  test('it has messages in each stream that the docs name', () => {
    const documented = readFileSync('docs/services.md', 'utf8').match(/(?<=^\| `)BELAY_\w+/gm)!;
    const filled = streams.flatMap(({ config, messages }) => (messages.length > 0 ? config.name : []));
    expect(filled.sort()).toEqual(documented.sort());
  });

  test('its logs in JetStream give the same events', async (context) => {
    expect(await (await restored(context, 'BELAY_LOG')).text('events')).toBe(printed.events);
  });

  test('its checkpoints and history give the same account, also once the services have resumed them', async (context) => {
    const { account, json, startServices } = await restored(context, 'BELAY_CHECKPOINTS', 'BELAY_HISTORY');
    expect(await account()).toMatchObject(itsAccount);
    await startServices();
    await expect
      .poll(async () => (await json('show', 'circuits')).map(({ circuit }: any) => circuit).sort())
      .toEqual(['CID-0042', 'CID-0043', 'CID-0099', 'W-0001', 'be1']);
    expect(await account()).toMatchObject(itsAccount);
  });

  test('its facts alone give the same account', async (context) => {
    const { account, startServices } = await restored(context, 'BELAY_FACTS');
    await startServices();
    await expect.poll(account).toMatchObject(itsAccount);
  });

  test('a node starts from its revisions, and one with an empty disk from the revision in JetStream', async (context) => {
    const { bed, nats, json, text } = await restored(context, 'BELAY_REVISIONS');
    const pair = new Pair(bed, ['--nats', nats.url], 5);
    for (const name of ['pe5.yaml', 'bfd.key']) bed.write(name, readFileSync(`${fixtures}/${name}`, 'utf8'));
    cpSync(`${fixtures}/pe5`, pair.pes[0].data, { recursive: true });
    await Promise.all(pair.pes.map((pe) => pe.start()));
    for (const pe of pair.pes) {
      const bundles = Object.fromEntries((await pe.show('mlacp')).map((row) => [row.bundle, row]));
      expect(bundles).toMatchObject({ be1: { description: 'as applied' }, 'be-ac1': {} });
      await expect.poll(() => pe.show('bfd')).toMatchObject([{ state: 'Up' }]);
    }
    await expect.poll(() => json('show', 'revisions', '--node', 'pe5')).toMatchObject(printed.revisions);
    expect(await text('show', 'config', '--node', 'pe5')).toBe(printed.config);
  });

  test("a data directory's alive mark and keys are read", async (context) => {
    const data = Bed.for(context).path('pe5');
    cpSync(`${fixtures}/pe5`, data, { recursive: true });
    const stored = (name: string): any => JSON.parse(readFileSync(`${fixtures}/pe5/${name}.json`, 'utf8'));
    expect(markOf(openLogs([data]).logs[0]!.disk)).toMatchObject({ boot: 1 });
    const { x, d, starts } = stored('core-key');
    expect(await takeCoreKey(data)).toEqual({ x, d, starts: starts + 1 });
    const [session, key] = Object.entries(stored('bfd-keys').sessions)[0]!;
    expect(new KeptKeysFile(data).get(session)).toEqual(key);
  });
});
