import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { RELEASES, releaseTree } from '../../tools/releases.js';
import { FAILURES, survive } from './failures';
import { belay, BELAY, belayOn, DualHomed, type Gateway, members, runbook, Shells } from './harness';
import { sharedTestbed, testbed } from './harness/hooks';

/** The first build of a release installs its dependencies. */
const BUILD_WITHIN_MS = 600_000;

describe.each(Object.keys(RELEASES))('a gateway of release %s in a group with one of this build', (version) => {
  const bed = sharedTestbed();
  let network: DualHomed;
  let pes: Record<string, Gateway>;
  let releasedBuild: string;
  let releasedProgram: string;

  async function moveTo(pe: Gateway): Promise<void> {
    if ((await network.settled()) === pe) return;
    await survive(network, 'the operator switches over');
    expect(await network.settled()).toBe(pe);
  }

  beforeAll(async () => {
    const tree = await releaseTree(version);
    releasedBuild = readFileSync(`${tree}/dist/BUILD`, 'utf8');
    // The default timers, as a user's file has them.
    network = new DualHomed(bed());
    pes = { released: network.pes[0]!, new: network.pes[1]! };
    pes['released']!.build = releasedProgram = `${tree}/dist/belay.js`;
    // Release 0.1.0 does not find its core by itself.
    pes['released']!.config['redundancy-groups'][0]['core-interfaces'] = ['core0'];
    await network.start();
  }, BUILD_WITHIN_MS);

  const titles = ['the gateway is frozen', 'the active link is cut', 'the core link is cut', 'the gateway is killed'];
  test.each(titles.flatMap((title) => ['released', 'new'].map((which) => [title, which])))(
    'traffic resumes when %s on the %s one',
    async (title, which) => {
      await moveTo(pes[which]!);
      await survive(network, title, FAILURES[title]);
    },
  );

  test('with no setting for it, BFD between loopbacks one hop apart is single-hop', async (context) => {
    const pair = members(testbed(context));
    pair[0].build = releasedProgram;
    for (const [index, { host, config }] of pair.entries()) {
      const [own, other] = [index + 1, 2 - index];
      host.ip(`addr add 10.9.0.${own}/32 dev lo`, `route add 10.9.0.${other} via 10.0.0.${other}`);
      Object.assign(config, {
        'router-id': `10.9.0.${own}`,
        peers: { [`pe${other}`]: { address: `10.9.0.${other}` } },
      });
    }
    await Promise.all(pair.map((pe) => pe.start()));
    for (const pe of pair) await pe.row('bfd', { state: 'Up', detectionMs: 150 });
  });

  test('`belay hold`, which `doctor` advises, leaves the released gateway forwarding', async () => {
    const pe = pes['released']!;
    await moveTo(pe);
    const hold = async () => expect(await belayOn(pe.host, ['hold', pe.save()])).toMatchObject({ status: 0 });
    await network.measure('the ports are held', hold);
    expect(await network.settled()).toBe(pe);
  });

  test('by the runbook, this build takes over its data directory under traffic, and no broadcast ever crossed twice', async () => {
    const upgraded = pes['released']!;
    await moveTo(upgraded);
    const shells = new Shells(bed(), {
      npm: () => (upgraded.build = BELAY),
      systemctl: () => upgraded.program.stop().then(() => upgraded.start()),
    }).open('pe1', (command) => upgraded.host.start('shell', command), { BELAY_DATA: upgraded.data });
    bed().write('pe1/belay.yaml', readFileSync(upgraded.save(), 'utf8'));
    // `doctor` counts the alarm of a freeze, which stands for half a minute.
    await expect.poll(() => upgraded.alarms(), { timeout: 60_000 }).not.toContain('lease-expired');
    const [installing, draining, ...rest] = runbook('Upgrade from 0.1.0');
    await shells.follow([installing!]);
    await survive(network, 'the released gateway is drained for its upgrade', {
      inject: () => shells.follow([draining!]),
      repair: () => shells.follow(rest),
    });
    await moveTo(upgraded);
    const boots = (await belay('events', upgraded.data, '--kind', 'boot')).stdout.match(/(?<=of build )\S+/g)!;
    expect([...new Set(boots)]).toEqual([releasedBuild, readFileSync('dist/BUILD', 'utf8')]);
    expect(await network.broadcasts()).toMatchObject({ duplicates: 0 });
  });
});
