import { interfaceOf, nodeOf, type Customer, type Subject } from '@belay/lab';
import type { World } from './world';

export class Violation extends Error {
  constructor(
    readonly invariant: string,
    message: string,
  ) {
    super(message);
  }
}

/** Beyond the start-up delay: for BFD's slow start, TCP's back-off, and a surrender where LDP stays down. */
const MEETING_MS = 10_000;

/**
 * The one exception to "never two forwarders": every liveness path between the two was cut or impaired, in either
 * direction, within the last start-up delay plus MEETING_MS.
 */
function wereApart({ paths, nodes }: World, a: string, b: string): boolean {
  const { groups = [], peers = [] } = nodes.get(a)?.config ?? {};
  const boundMs = MEETING_MS + Math.max(0, ...groups.map(({ startupDelayMs }) => startupDelayMs));
  const names = peers.some(({ name, backup }) => name === b && backup)
    ? (['primary', 'backup'] as const)
    : (['primary'] as const);
  return names.every(
    (name) => Math.min(paths.soundForMs(paths.get(a, b, name)), paths.soundForMs(paths.get(b, a, name))) < boundMs,
  );
}

function checkPairs(world: World, subject: string, forwarders: readonly string[]): void {
  forwarders.forEach((a, index) => {
    const b = forwarders.slice(index + 1).find((other) => !wereApart(world, a, other));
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
  for (const [node, { type, pseudowires }] of world.plant.servicesNamed(name)) {
    const open = pseudowires.filter(({ forwarding }) => forwarding);
    if (type === 'vpws' && open.length > 1)
      throw new Violation('one pseudowire', `${node} forwards ${name} on ${open.length} pseudowires`);
    const config = world.node(node).config.services.find((service) => service.name === name);
    const object = config?.redundancy
      ? `${config.redundancy.group} ${config.redundancy.roid}`
      : type === 'vpws' && config?.follow[0];
    // Slaves follow their master, whose words reach them at different times.
    if (object && open.length > 0 && config?.mode !== 'slave')
      byGroup.set(object, [...(byGroup.get(object) ?? []), node]);
  }
  for (const nodes of byGroup.values()) {
    const members = world.node(nodes[0] as string).config.groups.flatMap((group) => group.members);
    checkPairs(
      world,
      `service ${name}`,
      nodes.filter((node, index) => index === 0 || members.includes(node)),
    );
  }
}

/** Looks at the cables and the drivers alone, and never at what a unit believes. Throws a Violation. */
export function checkTraffic(world: World, { kind, name }: Subject): void {
  const customer = kind === 'customer' && world.plant.customers.get(name);
  if (!customer) return checkService(world, name);
  const forwarders = world.plant.forwardersOf(customer);
  if (forwarders.length > 1 && !isActiveActive(world, customer)) checkPairs(world, `customer ${name}`, forwarders);
}
