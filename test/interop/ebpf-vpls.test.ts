import { beforeAll, describe, expect, test } from 'vitest';
import { expectReplay } from './failures';
import { type Gateway, hexOf, KernelNetwork, range, serviceOf, Tap, until, vlanTag } from './harness';
import { sharedTestbed } from './harness/hooks';

const station = (number: number): string => `02bb${hexOf(number, 4)}`;

/** `s1` is a VPLS in VLAN 10 of every site, `s2` in VLAN 20 has a small limit, and `s3` in VLAN 30 a short ageing time. */
describe('a VPLS in the kernel, across three PEs', () => {
  const bed = sharedTestbed();
  let network: KernelNetwork;
  let pe1: Gateway, pe2: Gateway;
  /** One on each PE, then a second on pe1. */
  let sites: [Tap, Tap, Tap, Tap];
  /** The CE's ends of a bundle of pe1, which has `s1` untagged. */
  let bundle: [Tap, Tap];
  let barriers = 0;

  const rowOf = (pe: Gateway, service: string) => pe.row('pw', { service });

  /** How often each site, and then the bundle, got one frame. A broadcast behind it shows that no more is on its way. */
  async function copies(sender: Tap, from: number, to?: number, vlan = 10): Promise<number[]> {
    const [word, barrier] = [`frame ${++barriers}`, `barrier ${barriers}`];
    const parts = { tags: bundle.includes(sender) ? '' : vlanTag(vlan), from: station(from) };
    sender.say(word, { ...parts, to: to === undefined ? undefined : station(to) });
    sender.say(barrier, parts);
    await Promise.all(sites.map((site) => site === sender || site.hears(barrier)));
    const onBundle = (each: string): number => bundle.flatMap((tap) => tap.heard(each)).length;
    if (vlan === 10 && !bundle.includes(sender)) await until('the bundle to hear', () => onBundle(barrier));
    return [...sites.map((site) => site.heard(word).length), onBundle(word)];
  }

  beforeAll(async () => {
    network = new KernelNetwork(bed(), 3, 'udp');
    [pe1, pe2] = network.pes as [Gateway, Gateway];
    const tap = (pe: Gateway, port: string): Tap => new Tap(network.customer(`${pe.name}-${port}`, pe, port));
    sites = [...network.pes.map((pe) => tap(pe, 'ac0')), tap(pe1, 'ac1')] as typeof sites;
    bundle = [tap(pe1, 'ac2'), tap(pe1, 'ac3')];
    const bundles = [{ name: 'be1', roid: 1, key: 1, lacp: false, ports: ['ac2', 'ac3'] }];
    pe1.config['redundancy-groups'] = [
      { id: 1, members: [], mlacp: { 'node-id': 1, 'system-id': '02:00:00:00:01:00', bundles } },
    ];
    for (const pe of network.pes) {
      const peers = Object.keys(pe.config['peers']);
      const inVlan = (vlan: number) => (pe === pe1 ? ['ac0', 'ac1'] : ['ac0']).map((port) => ({ port, vlan }));
      pe.config['services'] = [
        serviceOf(1, peers, [...inVlan(10), ...(pe === pe1 ? [{ bundle: 'be1' }] : [])], { type: 'vpls' }),
        serviceOf(2, peers, inVlan(20), { type: 'vpls', 'mac-limit': 3 }),
        serviceOf(3, peers, inVlan(30), { type: 'vpls', 'mac-ageing': '1s' }),
      ];
    }
    await Promise.all([network.start(), ...[...sites, ...bundle].map((each) => each.start())]);
    for (const from of sites.slice(0, 3))
      for (const to of sites.slice(0, 3)) if (from !== to) await from.reach(to, from.host.name, { tags: vlanTag(10) });
  });

  test('a broadcast or an unknown address reaches every other site once, and no pseudowire passes it to another', async () => {
    expect(await copies(sites[0], 1)).toEqual([0, 1, 1, 1, 1]);
    expect(await copies(sites[1], 2)).toEqual([1, 0, 1, 1, 1]);
    expect(await copies(sites[2], 3, 99)).toEqual([1, 1, 0, 1, 1]);
    expect(await copies(bundle[1], 5)).toEqual([1, 1, 1, 1, 0]);
  });

  test('a known address gets its frames alone, also after it moves, and only in its own service', async () => {
    expect(await copies(sites[0], 1, 2)).toEqual([0, 1, 0, 0, 0]);
    expect(await copies(sites[3], 4, 1)).toEqual([1, 0, 0, 0, 0]);
    expect(await copies(sites[1], 2, 5)).toEqual([0, 0, 0, 0, 1]);
    expect(await copies(sites[0], 6, 1)).toEqual([0, 0, 0, 0, 0]);
    await copies(sites[2], 2);
    expect(await copies(sites[0], 1, 2)).toEqual([0, 0, 1, 0, 0]);
    expect(await copies(sites[0], 1, 2, 20)).toEqual([0, 1, 1, 1, 0]);
  });

  test('a silent address ages out', async () => {
    const known = async (): Promise<number> => (await rowOf(pe1, 's3')).addresses;
    await until(
      'an address to be learnt',
      () => (sites[3].say('learn', { tags: vlanTag(30), from: station(11) }), known()),
    );
    await until('it to be forgotten', async () => (await known()) === 0);
    expect(await copies(sites[0], 1, 11, 30)).toEqual([0, 1, 1, 1, 0]);
  });

  test('past its limit a service learns no more, and floods to the addresses that it lacks', async () => {
    for (const number of [12, 13]) sites[3].say('learn', { tags: vlanTag(20), from: station(number) });
    await copies(sites[3], 14, undefined, 20);
    expect(await rowOf(pe1, 's2')).toMatchObject({ addresses: 3, unlearnt: 2 });
    expect(await copies(sites[0], 1, 13, 20)).toEqual([0, 0, 0, 1, 0]);
    expect(await copies(sites[0], 1, 14, 20)).toEqual([0, 1, 1, 1, 0]);
  });

  test('a bundle’s ports share the flows, each flow keeps to one, and the other takes all when one is cut', async () => {
    const flows = range(40);
    const portsOfFlows = async (round: string): Promise<number[]> => {
      for (const flow of flows)
        sites[1].say(`${round} ${flow}`, { tags: vlanTag(10), from: station(100 + flow), to: station(5) });
      const portOf = (flow: number): number => bundle.findIndex((tap) => tap.heard(`${round} ${flow}`).length > 0);
      await until('every flow to arrive', () => flows.every((flow) => portOf(flow) >= 0));
      return flows.map(portOf);
    };
    const ports = await portsOfFlows('first');
    expect(new Set(ports).size).toBe(2);
    expect(await portsOfFlows('again')).toEqual(ports);
    bundle[0].host.ip('link set eth0 down');
    await until('the port to be out', async () => !(await pe1.show('mlacp'))[0].ports[0].forwarding);
    expect(new Set(await portsOfFlows('cut'))).toEqual(new Set([1]));
  });

  test('a MAC withdrawal, sent as the bundle returns, makes the other PEs forget', async () => {
    bundle[1].host.ip('link set eth0 down');
    await until('the bundle to be down', async () => (await pe1.show('mlacp'))[0].role !== 'active');
    sites[1].say('known', { tags: vlanTag(10), from: station(2) });
    await until('pe2 to learn', async () => (await rowOf(pe2, 's1')).addresses > 0);
    bundle[1].host.ip('link set eth0 up');
    await until('pe2 to forget', async () => (await rowOf(pe2, 's1')).addresses === 0);
  });

  test('every record of the run replays', () => expectReplay(network));
});
