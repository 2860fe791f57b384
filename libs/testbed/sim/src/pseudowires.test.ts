import { checkConfig } from '@belay/config';
import { describe, expect, test } from 'vitest';
import { labFile, running, through } from './pseudowires.fixture';

function pwRed(mode = 'independent', remoteMode = 'independent'): any {
  const file = labFile('pw-red');
  for (const name of ['pe1', 'pe2']) file.nodes[name].services[0].redundancy.mode = mode;
  file.nodes.pe3.services[0].mode = remoteMode;
  return file;
}

test.each([
  ['vpws', 'acme-voice', through('pe1')],
  ['pw-red', 'acme', through('pe2')],
  ['co-located-dedicated', 'acme-data', through('pe2')],
  ['co-located-shared', 'acme-data', through('pe2')],
  ['geo-redundant-dedicated', 'acme-data', through('pe2')],
  ['geo-redundant-shared', 'acme-data', through('pe1')],
  ['vpls', 'acme-lan', ['pe2>pe3', 'pe2>pe4', 'pe3>pe2', 'pe3>pe4', 'pe4>pe2', 'pe4>pe3']],
])('the lab %s comes up without an alarm and survives its script', (name, service, expected) => {
  const { world, runner, wait, forwarders, doubleForwarding, alarms } = running(labFile(name));
  expect(alarms()).toEqual([]);
  wait(runner.schedule(world.scenario.script) - world.time.now + 1000);
  expect(forwarders(service)).toEqual(expected);
  expect(doubleForwarding).toEqual([]);
});

describe.each([
  ['independent', 'independent'],
  ['independent-switchover', 'independent-switchover'],
  ['master', 'slave'],
  ['slave', 'master'],
])('in %s mode', (mode, remoteMode) => {
  const file = pwRed(mode, remoteMode);
  for (const peer of ['pe1', 'pe2']) file.nodes.pe3.peers[peer].bfd = file.nodes[peer].peers.pe3.bfd = true;

  test.each([
    ['kill', ['pe1']],
    ['power-off', ['pe1']],
    ['freeze', ['pe1']],
    ['stop', ['pe1']],
    ['drain', ['pe1']],
    ['partition', ['pe1', 'pe3']],
  ] as const)('the best member forwards, the next after %s, and never both', (verb, operands) => {
    const { forwarders, perform, doubleForwarding, alarms, wait } = running(file);
    expect(forwarders('acme')).toEqual(through('pe1'));
    const repair = perform(verb, [...operands]);
    expect(forwarders('acme')).toEqual(through('pe2'));
    repair();
    if (verb === 'freeze') wait(30_000);
    expect(forwarders('acme')).toEqual(through('pe1'));
    expect(doubleForwarding).toEqual([]);
    expect(alarms()).toEqual([]);
  });

  test('a switchover works from either member, is safe to repeat, and holds until it is cleared', () => {
    const { forwarders, switchover, doubleForwarding, wait } = running(file);
    for (const on of ['pe1', 'pe2']) {
      expect(switchover(on, 'acme', 'pe2')!.ok).toBe(true);
      expect(switchover(on, 'acme', 'pe2')!.ok).toBe(true);
      wait(10_000);
      expect(forwarders('acme')).toEqual(through('pe2'));
      switchover('pe1', 'acme');
      expect(forwarders('acme')).toEqual(through('pe1'));
      expect(doubleForwarding).toEqual([]);
    }
  });
});

test('with equal priorities the lower address wins, whatever the order of the starts', () => {
  const file = pwRed();
  file.nodes.pe2.services[0].pseudowires[0].priority = 10;
  for (let seed = 1; seed <= 8; seed++) {
    const { forwarders, doubleForwarding } = running(file, seed);
    expect(forwarders('acme')).toEqual(through('pe1'));
    expect(doubleForwarding).toEqual([]);
  }
});

test('a switchover refuses a member that is not ready, outlasts a restart and ends with a failure', () => {
  const { forwarders, switchover, perform } = running(pwRed());
  const undrain = perform('drain', ['pe2']);
  expect(switchover('pe1', 'acme', 'pe2')).toMatchObject({
    ok: false,
    message: expect.stringContaining('pe2 is not ready'),
  });
  expect(switchover('pe1', 'acme', 'pe9')!.message).toContain('Choose from pe1, pe2');
  undrain();
  switchover('pe1', 'acme', 'pe2');
  perform('stop', ['pe2'])();
  expect(forwarders('acme')).toEqual(through('pe2'));
  perform('kill', ['pe2'])();
  expect(forwarders('acme')).toEqual(through('pe1'));
});

test("a member that restarts does not undo an operator's later switchover", () => {
  const { perform, switchover, forwarders, doubleForwarding } = running(labFile('pw-red'));
  switchover('pe1', 'acme', 'pe1');
  const start = perform('stop', ['pe1']);
  expect(switchover('pe2', 'acme', 'pe2')).toMatchObject({ ok: true });
  start();
  expect(forwarders('acme')).toEqual(through('pe2'));
  expect(doubleForwarding).toEqual([]);
});

test('a master at the remote PE switches over among its pseudowires, and an independent one leaves it to the members', () => {
  const { forwarders, switchover } = running(pwRed('slave', 'master'));
  expect(switchover('pe3', 'acme', 'pe2')!.ok).toBe(true);
  expect(forwarders('acme')).toEqual(through('pe2'));
  expect(switchover('pe3', 'acme')!.ok).toBe(true);
  expect(forwarders('acme')).toEqual(through('pe1'));
  expect(running(pwRed()).switchover('pe3', 'acme', 'pe2')).toMatchObject({ ok: false });
});

test.each([
  ['a mode mismatch', 'mode', { 'services.0.redundancy.mode': 'master' }],
  [
    'interleaved priorities',
    'interleave',
    { 'services.0.pseudowires': [5, 50].map((priority) => ({ peer: 'pe3', 'pw-id': priority, priority })) },
  ],
])('%s disables the service on both members with an alarm, until it is corrected', (_, words, set) => {
  const { world, forwarders, perform, alarms } = running(pwRed());
  const correct = perform('reload', ['pe2'], { set });
  expect(forwarders('acme')).toEqual([]);
  expect(alarms()).toEqual(expect.arrayContaining(['pe1 service-mismatch', 'pe2 service-mismatch']));
  expect(world.view('pw')[0]).toMatchObject({ node: 'pe1', role: 'disabled', reason: expect.stringContaining(words) });
  correct();
  expect(forwarders('acme')).toEqual(through('pe1'));
  expect(alarms()).toEqual([]);
});

test('a service that a reload removes is taken over, and no other is disturbed', () => {
  const file = pwRed();
  for (const { services } of Object.values<any>(file.nodes)) {
    const other = JSON.parse(
      JSON.stringify(services[0])
        .replace('acme', 'other')
        .replace('"roid":7', '"roid":8')
        .replace(/"pw-id":4/g, '"pw-id":5'),
    );
    services.push(other);
  }
  const { world, forwarders, perform, doubleForwarding } = running(file);
  const touched = new Set<string>();
  world.trafficListeners.push(({ name }) => touched.add(name));
  const restore = perform('reload', ['pe1'], { set: { services: file.nodes.pe1.services.slice(1) } });
  expect(forwarders('acme')).toEqual(through('pe2'));
  restore();
  expect(forwarders('acme')).toEqual(through('pe1'));
  expect(doubleForwarding).toEqual([]);
  expect([...touched]).toEqual(['acme']);
});

test('roles hold while the members have BFD and no LDP session', () => {
  const { world, forwarders, perform } = running(pwRed());
  const seen = [forwarders('acme')];
  world.trafficListeners.push(() => seen.push(forwarders('acme')));
  perform('reset-tcp', ['pe1', 'pe2'])();
  for (const each of [...seen, forwarders('acme')]) expect(each).toEqual(through('pe1'));
});

test('a remote fault that both members see leaves the election to priority', () => {
  const file = pwRed();
  file.nodes.pe3.services[0].attachment = { port: 'ac0' };
  const { world, perform } = running(file);
  perform('cut', ['pe3/ac0']);
  expect(world.view('pw').slice(0, 2)).toMatchObject([
    { localStatus: 0, remoteStatus: 6, role: 'down', reason: 'pe3 signals: attachment circuit fault' },
    { localStatus: 0x20, remoteStatus: 6 },
  ]);
});

test('with `fail-bundle`, losing every pseudowire moves the bundle, unless the other member has lost them too', () => {
  const file = labFile('vpws');
  for (const name of ['pe1', 'pe2']) {
    file.nodes[name].services[0]['fail-bundle'] = true;
    Object.assign(file.nodes[name]['redundancy-groups'][0].mlacp.bundles[0], {
      revertive: true,
      'revert-delay': '100ms',
    });
    file.nodes.pe3.peers[name].bfd = file.nodes[name].peers.pe3.bfd = true;
  }
  const { world, forwarders, perform } = running(file);
  const heal = perform('partition', ['pe1', 'pe3']);
  expect(forwarders('acme-data')).toEqual(through('pe2'));
  heal();
  expect(forwarders('acme-data')).toEqual(through('pe1'));
  perform('power-off', ['pe3']);
  expect(
    world
      .view('mlacp')
      .map(({ role }) => role)
      .sort(),
  ).toEqual(['active', 'standby']);
});

test('a VPLS is active while any of its bundles is, and a switchover makes the other PEs forget addresses', () => {
  const file = labFile('vpls');
  for (const name of ['pe1', 'pe2']) {
    const { bundles } = file.nodes[name]['redundancy-groups'][0].mlacp;
    bundles.push({ ...bundles[0], name: 'be2', roid: 2, key: 20, ports: ['ac1'] });
    Object.assign(file.nodes[name].services[0], {
      follow: ['be1', 'be2'],
      attachment: [{ bundle: 'be1' }, { bundle: 'be2' }],
    });
  }
  delete file.customers;
  const { world, forwarders, switchover } = running(file);
  const members = () => forwarders('acme-lan').filter((each) => each.endsWith('>pe3') && !each.startsWith('pe4'));
  const flushes = () => world.physical.servicesNamed('acme-lan').get('pe4')!.flushes;
  for (const bundle of ['be1', 'be2']) switchover('pe1', bundle, 'pe1');
  const before = flushes();
  expect(members()).toEqual(['pe1>pe3']);
  switchover('pe1', 'be1', 'pe2');
  expect(members()).toEqual(['pe1>pe3', 'pe2>pe3']);
  expect(flushes()).toEqual(before + 1);
  switchover('pe1', 'be2', 'pe2');
  expect(members()).toEqual(['pe2>pe3']);
  expect(switchover('pe1', 'acme-lan', 'pe1')!.message).toBe('acme-lan follows be1 and be2. Switch the bundle over.');
});

test('`check` finds a mode mismatch and interleaved priorities beforehand', () => {
  const file = pwRed();
  file.nodes.pe2.services[0].redundancy.mode = 'master';
  file.nodes.pe2.services[0].pseudowires.push({ peer: 'pe3', 'pw-id': 43, priority: 5 });
  const messages = checkConfig([{ name: 'lab.yaml', content: JSON.stringify(file) }]).problems.map(
    ({ message }) => message,
  );
  expect(messages).toEqual(
    expect.arrayContaining(['redundancy.mode', 'interleave'].map((word) => expect.stringContaining(word))),
  );
});

test('a service with both `follow` and `redundancy` is refused at load', () => {
  const file = labFile('vpws');
  file.nodes.pe1.services[0].redundancy = { group: 100, roid: 7 };
  expect(() => running(file)).toThrow('both follow and redundancy');
});

test('a member with a dedicated session signals pseudowires on the other one', () => {
  const file = pwRed();
  file.nodes.pe1.peers.pe3['dedicated-session'] = true;
  expect(running(file).forwarders('acme')).toEqual(through('pe1'));
});

test('a member that restarts fifty times, before or after it is missed, is synchronized and takes over each time', () => {
  const { world, forwarders, wait, doubleForwarding } = running(pwRed());
  for (let round = 0; round < 50; round++) {
    world.node('pe1').crash(round % 2 === 0);
    wait(round % 3 === 0 ? 1000 : 30);
    world.node('pe1').start();
    wait(1000);
    expect(forwarders('acme'), `round ${round}`).toEqual(through('pe1'));
    expect(doubleForwarding, `round ${round}`).toEqual([]);
  }
});
