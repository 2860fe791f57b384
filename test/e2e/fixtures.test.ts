import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { Unit } from '@belay/actors';
import { findIncidents, openLogs, readExport, statesAt } from '@belay/forensics';
import { describe, expect, test, vi } from 'vitest';
import { readRecords, Replay } from '../../libs/package/src/replay';
import { Bed, belay, Nats, Pair, until } from './harness';
import { Pe } from './harness/pair';

const json = async (...words: string[]): Promise<any> => JSON.parse((await belay(...words, '--json')).stdout);

/** What a release printed and no record of it holds. */
const UNRECORDED = ['counters', 'verification', 'provenAt', 'provenBy', 'unproven'];
/** A pseudowire that was never signalled left no record of these. */
const UNSIGNALLED = ['localLabel', 'localStatus'];

function recordedOf(printed: unknown): any {
  return JSON.parse(JSON.stringify(printed), function (key, value) {
    return UNRECORDED.includes(key) || (UNSIGNALLED.includes(key) && this.controlWord === null) ? undefined : value;
  });
}

function labOf(version: string, lab: string): [file: string, printed: any] {
  const stem = `test/fixtures/${version}/labs/${lab}`;
  return [`${stem}.belay`, JSON.parse(gunzipSync(readFileSync(`${stem}.printed.json.gz`)).toString())];
}

/** The logs of an export as data directories. */
function unpack(bed: Bed, file: string): string {
  for (const { node, disk } of readExport(readFileSync(file), file).logs)
    for (const [name, bytes] of disk.files) writeFileSync(bed.path('data', node, 'log', name), bytes);
  return bed.path('data');
}

test.each(['data', 'incident.belay'])('%s of 0.1.0 shows the same roles', async (name) => {
  const { mlacp, pw } = await json('replay', `test/fixtures/0.1.0/${name}`, '--at', '2030-01-01T01:00:00Z');
  expect([...mlacp, ...pw].map(({ node, bundle, service, role }) => `${node} ${bundle ?? service} ${role}`)).toEqual(
    JSON.parse(readFileSync(`test/fixtures/0.1.0/roles.json`, 'utf8')),
  );
});

describe.each(readdirSync('test/fixtures'))('what %s wrote', (version) => {
  const fixtures = `test/fixtures/${version}`;
  const labs = readdirSync(`${fixtures}/labs`).flatMap((name) => /^(.*)\.belay$/.exec(name)?.[1] ?? []);

  describe.each(labs)('of the lab %s', (lab) => {
    const [file, printed] = labOf(version, lab);
    // Release 0.1.0 could take a step of the bring-up for an incident.
    const failures = JSON.parse(printed.incidents).filter(({ start }: any) => start > '2030-01-01T00:00:01');

    test('`events`, `why`, `incidents` and `replay --at` tell what that release told', async () => {
      const [at, views] = Object.entries(printed.views).at(-1)!;
      const [events, why, incidents, shown] = await Promise.all([
        belay('events', file),
        json('why', printed.object, file),
        json('incidents', file),
        json('replay', file, '--at', at),
      ]);
      expect(events).toMatchObject({ status: 0, stdout: printed.events });
      // The causes are the same. Their times and lengths are now read off the timelines.
      // Both ends record the failure of a path or a span, and either's record shows it.
      const rootsOf = (all: any[]): object[] =>
        all.map(({ root: { type, node, text } }) => ({
          type,
          at: /between (\S+ and \S+) failed/.exec(text)?.[1] ?? node,
        }));
      const statesOf = (all: any[]): object[] =>
        all.map(({ node, name, state, since }) => ({ node, name, state, since }));
      for (const pick of [rootsOf, statesOf]) expect(pick(why.explanations)).toEqual(pick(printed.why.explanations));
      expect(rootsOf(incidents)).toEqual(rootsOf(failures));
      expect(shown).toMatchObject(recordedOf(views));
    });

    test('a build that throws on every input shows the same at each moment', async (context) => {
      const stepping = vi.spyOn(Unit.prototype, 'step').mockImplementation(() => expect.unreachable('an input ran'));
      context.onTestFinished(() => stepping.mockRestore());
      const archive = openLogs([file]);
      const records = [...readRecords(unpack(Bed.for(context), file))];
      for (const [at, views] of Object.entries<object>(printed.views)) {
        const states = statesAt(archive, Date.parse(at));
        const replay = new Replay();
        const differences = records
          .filter(({ time }) => time <= Date.parse(at))
          .flatMap((one) => replay.add(one) ?? []);
        expect(differences[0]).toMatchObject({ part: 'input' });
        for (const [name, rows] of Object.entries(recordedOf(views))) {
          expect(
            states.flatMap(({ view }) => view(name)),
            `${name} at ${at}`,
          ).toMatchObject(rows as object);
          expect(replay.show(name), `${name} at ${at}`).toEqual(states.flatMap(({ view }) => view(name)));
        }
      }
      expect(findIncidents(archive).incidents).toHaveLength(failures.length);
    });

    test('its snapshots and inputs run in this build, and each of its reasons has a code', (context) => {
      const records = [...readRecords(unpack(Bed.for(context), file))];
      const replay = new Replay();
      const differences = records.flatMap((record) => replay.add(record) ?? []);
      expect(differences.filter(({ part }) => part !== 'effects')).toEqual([]);
      expect(records.some(({ kind }) => kind === 'snapshot')).toBe(true);
      const transitions = records.flatMap((record) => (record.kind === 'step' ? record.transitions : []));
      expect(transitions.filter(({ code }) => !code || code === 'common.uncoded')).toEqual([]);
    });
  });

  test('its data directories start with their drain, switchovers and applied file, and reach the stream', async (context) => {
    const bed = Bed.for(context);
    const nats = await new Nats(bed).start();
    const pair = new Pair(bed, ['--nats', nats.url]);
    const file = readFileSync(`${fixtures}/stopped/nodes.yaml`, 'utf8');
    const [pe1, pe2] = pair.pes;
    const remote = new Pe(pair, 'pe3', JSON.parse(file).nodes.pe3);
    pair.pes.push(remote);
    writeFileSync(pair.file, file);
    for (const { name, data } of pair.pes) cpSync(`${fixtures}/stopped/${name}`, data, { recursive: true });
    const before = [...readRecords(pe1.data)];
    await Promise.all(pair.pes.map((pe) => pe.start()));

    const active = async (pe: Pe): Promise<string[]> =>
      (await pe.show('pw')).flatMap(({ service, peer, role }) => (role === 'active' ? `${service} ${peer}` : []));
    await expect.poll(() => pe1.show('mlacp')).toMatchObject([{ role: 'standby', reason: 'the node is drained' }]);
    await expect.poll(() => pe2.show('mlacp')).toMatchObject([{ role: 'active', description: 'as applied' }]);
    expect(await pe1.command('drain', '--undo')).toMatchObject({ status: 0 });
    // pe1 is now able, and preferred for all three.
    await expect.poll(async () => (await pe1.status()).unready).toEqual([]);
    await expect
      .poll(() => pe1.show('mlacp'))
      .toMatchObject([{ role: 'standby', switchedOver: true, activeNode: 'pe2' }]);
    await expect.poll(async () => (await pe1.show('pw')).map(({ role }) => role)).toEqual(['standby', 'standby']);
    await expect
      .poll(async () => (await pe1.show('pw')).find(({ service }) => service === 'elected').reason)
      .toBe('an operator switched it over to pe2');
    await expect.poll(async () => (await active(remote)).sort()).toEqual(['chosen pe2', 'elected pe2']);

    const drained = before.find(
      (record) => record.kind === 'step' && record.transitions.some(({ to }) => to === 'drained'),
    )!;
    const then = ['--node', 'pe1', '--at', new Date(drained.time + 100).toISOString(), '--show', 'mlacp'];
    await expect
      .poll(() => json('replay', '--nats', nats.url, ...then))
      .toMatchObject([{ role: 'standby', reason: 'the node is drained' }]);
  });
});

describe('a lab of 0.1.0 that this build decides otherwise', () => {
  const [file, printed] = labOf('0.1.0', 'decided-otherwise');
  const [at, views] = Object.entries<any>(printed.views).at(-2)!;

  test('only --verify reports a difference, as one of two builds', async () => {
    const [verified, narrated] = await Promise.all([belay('replay', '--verify', file), belay('replay', file)]);
    const build = readFileSync('dist/BUILD', 'utf8');
    expect(verified.status).toBe(1);
    expect(/difference between builds (\S+) and (\S+)\. /.exec(verified.stdout)?.slice(1)).toEqual([
      expect.stringContaining('0.1.0+'),
      build,
    ]);
    expect(narrated).toMatchObject({ status: 0, stdout: expect.not.stringContaining('diverges') });
  });

  test("this build's export of it, and the console, show what the nodes did then", async (context) => {
    const bed = Bed.for(context);
    const again = bed.path('again.belay');
    expect(await belay('export', unpack(bed, file), '--out', again)).toMatchObject({ status: 0 });
    expect(await json('replay', again, '--at', at)).toMatchObject(recordedOf(views));
    const server = bed.startBelay('console', 'replay', again, '--http', '0');
    const url = await until('its address', () => /http:\S+/.exec(server.output)?.[0]);
    const west: any = await (await fetch(`${url}/api/console/node?node=west&at=${Date.parse(at)}`)).json();
    const roles = (view: string) => west.views.find(({ name }: any) => name === view).rows.map(({ role }: any) => role);
    expect({ bundles: roles('mlacp'), pseudowires: roles('pw') }).toEqual({
      bundles: ['active'],
      pseudowires: ['down', 'down'],
    });
  });
});
