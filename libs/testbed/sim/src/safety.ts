import { homeBundles } from '@belay/config';
import { interfaceOf, nodeOf, type Customer, type Subject } from '@belay/lab';
import type { PathName } from './paths';
import type { World } from './world';

export class Violation extends Error {
  constructor(
    readonly invariant: string,
    message: string,
  ) {
    super(message);
  }
}

/** The time for two members to find each other again, beyond the start-up delay: BFD's slow start, TCP's back-off. */
const RECONNECT_MS = 10_000;

/** All traffic is also checked at this interval, because the exception for a partition can expire with no event. */
const ROUND_MS = 1000;
/** A message's way, a driver's delay, and a CE's answer. */
const CROSSING_MS = 20;

/**
 * The one exception to "never two forwarders": every liveness path between the two was cut or impaired, in either
 * direction, within the last start-up delay plus RECONNECT_MS. Two that have no BFD can meet again only over TCP, so a
 * stall that begins before they have met prolongs the cut.
 */
function werePartitioned(world: World, a: string, b: string): boolean {
  const { paths, time } = world;
  const { groups, peers } = world.node(a).config;
  const boundMs = RECONNECT_MS + Math.max(0, ...groups.map(({ startupDelayMs }) => startupDelayMs));
  const hasBackup = peers.some(({ name, backup }) => name === b && backup);
  const lacksBfd = world.node(a).peersWithoutBfd.has(b) || world.node(b).peersWithoutBfd.has(a);
  const wasPartitionedOn = (name: PathName): boolean => {
    const both = [paths.get(a, b, name), paths.get(b, a, name)];
    const stalls = lacksBfd && !hasBackup ? both.flatMap((path) => path.stalls) : [];
    let apartAt = Math.max(...both.map((path) => paths.lastFaultTime(path)));
    for (const { fromMs, toMs } of stalls.sort((x, y) => x.fromMs - y.fromMs))
      if (fromMs < apartAt + boundMs) apartAt = Math.max(apartAt, toMs);
    return time.now < apartAt + boundMs;
  };
  return wasPartitionedOn('primary') && (!hasBackup || wasPartitionedOn('backup'));
}

/**
 * ICCP acknowledges nothing, so beside another vendor's member two may forward until a message has crossed: briefly, or
 * for as long as TCP is held up.
 */
function mayBeCrossing(world: World, a: string, b: string, sinceMs: number): boolean {
  const { paths, time } = world;
  if (!world.node(a).isForeign && !world.node(b).isForeign) return false;
  const stalls = [paths.get(a, b), paths.get(b, a)].flatMap((path) => path.stalls);
  return time.now - sinceMs < CROSSING_MS || stalls.some(({ toMs }) => time.now < toMs + RECONNECT_MS);
}

/** When each subject began to have two forwarders. */
const overlaps = new WeakMap<World, Map<string, number>>();

function checkPairs(world: World, subject: string, forwarders: readonly string[]): void {
  const since = overlaps.get(world) as Map<string, number>;
  if (forwarders.length < 2) return void since.delete(subject);
  const sinceMs = since.get(subject) ?? world.time.now;
  if (!since.has(subject)) world.time.after(CROSSING_MS, () => checkAll(world));
  since.set(subject, sinceMs);
  forwarders.forEach((a, index) => {
    const isExcused = (other: string): boolean =>
      werePartitioned(world, a, other) || mayBeCrossing(world, a, other, sinceMs);
    const b = forwarders.slice(index + 1).find((other) => !isExcused(other));
    if (b) throw new Violation('one forwarder', `${a} and ${b} both forward ${subject}, and can hear each other`);
  });
}

export function isActiveActive({ scenario }: World, { links }: Customer): boolean {
  const [end = ''] = links;
  const bundles = scenario.nodes
    .find(({ name }) => name === nodeOf(end))
    ?.groups.flatMap(({ mlacp }) => mlacp?.bundles ?? []);
  return (
    bundles?.some(
      ({ mode, ports }) => mode === 'active-active' && ports.some(({ name }) => name === interfaceOf(end)),
    ) ?? false
  );
}

/** The members that protect one service, by PW-RED or by following a bundle, forward it one at a time. */
function checkService(world: World, name: string): void {
  const byGroup = new Map<string, string[]>();
  for (const [node, { type, pseudowires }] of world.physical.servicesNamed(name)) {
    const open = pseudowires.filter(({ forwarding }) => forwarding);
    if (type === 'vpws' && open.length > 1)
      throw new Violation('one pseudowire', `${node} forwards ${name} on ${open.length} pseudowires`);
    const config = world.node(node).config.services.find((service) => service.name === name);
    const object = config?.redundancy
      ? `${config.redundancy.group} ${config.redundancy.roid}`
      : type === 'vpws' && config && homeBundles(config)[0];
    // Slaves are exempt: they follow their master, whose messages reach them at different times.
    if (object && config?.mode !== 'slave')
      byGroup.set(object, [...(byGroup.get(object) ?? []), ...(open.length > 0 ? [node] : [])]);
  }
  for (const nodes of byGroup.values()) {
    const members = world.nodes.get(nodes[0] ?? '')?.config.groups.flatMap((group) => group.members) ?? [];
    checkPairs(
      world,
      `service ${name}`,
      nodes.filter((node, index) => index === 0 || members.includes(node)),
    );
  }
}

/** Throws a Violation if traffic is unsafe. It reads only the cables and the drivers, never a unit's own state. */
function checkTraffic(world: World, { kind, name }: Subject): void {
  const customer = kind === 'customer' && world.physical.customers.get(name);
  if (!customer) return checkService(world, name);
  const leak = world.physical.openLinksOf(customer).find((end) => world.physical.isMiswired(end));
  if (leak) {
    const other = nodeOf(world.physical.wiring.farEnd(leak) as string);
    throw new Violation('customers apart', `${leak} hands the frames of ${name} to ${other}`);
  }
  const forwarders = world.physical.forwardersOf(customer);
  if (forwarders.length < 2 || !isActiveActive(world, customer)) checkPairs(world, `customer ${name}`, forwarders);
}

const checkAll = (world: World): void => world.physical.subjects.forEach((subject) => checkTraffic(world, subject));

/** From now on, advancing the world's time throws at the first moment that traffic is unsafe. */
export function watchTraffic(world: World): void {
  overlaps.set(world, new Map());
  world.trafficListeners.push((subject) => checkTraffic(world, subject));
  world.time.every(ROUND_MS, () => checkAll(world));
}
