import type { NodeConfig, ServiceConfig } from '@belay/config';
import { interfacesOf, type Scenario, type Step } from '@belay/lab';
import { Dice } from './dice';
import { drawOpticalFaults } from './optical-topology';

type Fault = Omit<Step, 'atMs'>;
type Keyed = Record<string, unknown>;

const SPAN_MS = 20_000;

function drawServiceEdit(dice: Dice, keys: Keyed, { services }: NodeConfig): Keyed {
  const index = dice.integer(0, services.length - 1);
  const service = `services.${index}`;
  const { redundancy, controlWord, mode } = services[index] as ServiceConfig;
  return dice.pick<Keyed>([
    { [`${service}.mtu`]: 9000 },
    { [`${service}.control-word`]: !controlWord },
    { [`${service}.shutdown`]: true },
    { [`${service}.pseudowires.0.priority`]: dice.pick([5, 50]) },
    { 'label-range': '5000-5000' },
    { services: (keys['services'] as Keyed[]).toSpliced(index, 1) },
    redundancy ? { [`${service}.redundancy.mode`]: mode === 'master' ? 'independent' : 'master' } : { services: [] },
  ]);
}

/** A reload that is valid in itself; some of them mismatch the peers. */
function drawEdit(dice: Dice, { root }: Scenario, node: NodeConfig): Keyed | undefined {
  const groups = ((root.nodes[node.name] as Keyed)['redundancy-groups'] ?? []) as { mlacp?: { bundles?: Keyed[] } }[];
  const index = dice.integer(0, groups.length - 1);
  const bundles = groups[index]?.mlacp?.bundles;
  if (node.services.length > 0 && dice.chance(0.5)) return drawServiceEdit(dice, root.nodes[node.name] as Keyed, node);
  if (!bundles?.length) return undefined;
  const group = `redundancy-groups.${index}`;
  const bundle = `${group}.mlacp.bundles.${dice.integer(0, bundles.length - 1)}`;
  const isFollowed = node.services.length > 0;
  return dice.pick<Keyed>([
    { [`${bundle}.port-priority`]: dice.pick([50, 250]) },
    { [`${bundle}.shutdown`]: true },
    { [`${bundle}.key`]: 60_000 },
    { [`${bundle}.roid`]: 60_000 },
    { [`${group}.mlacp.node-id`]: dice.integer(0, 7) },
    { [`${group}.mlacp.system-priority`]: dice.pick([1, 60_000]) },
    { [`${group}.shutdown`]: true },
    isFollowed ? { description: 'edited' } : { [`${group}.mlacp.bundles`]: bundles.slice(1) },
  ]);
}

function drawFault(dice: Dice, scenario: Scenario, harmsPaths: boolean): Fault | undefined {
  const node = dice.pick(scenario.nodes);
  const forMs = dice.scale(5, 20_000);
  const peer = dice.pick([...node.peers, ...(node.lmp?.neighbors ?? [])])?.name;
  const pair = scenario.nodes.some(({ name }) => name === peer) ? [node.name, peer] : undefined;
  const bundles = node.groups.flatMap(({ mlacp }) => mlacp?.bundles ?? []);
  const object = dice.pick([...bundles, ...node.services.filter(({ redundancy }) => redundancy)])?.name;
  const [link, port] = [dice.pick(interfacesOf(node)), dice.pick(bundles)?.ports[0]?.name].map(
    (name) => name && `${node.name}/${name}`,
  );
  const own = (verb: Step['verb']): Fault => ({ verb, operands: [node.name], forMs });
  const path = dice.pick([undefined, 'primary', 'primary', 'backup'] as const);
  const cut = link && ({ verb: 'cut', operands: [link], forMs } satisfies Fault);
  const set = drawEdit(dice, scenario, node);
  const impairment = {
    lossPercent: dice.pick([0, 5, 30]),
    duplicatePercent: dice.pick([0, 20]),
    delayMs: dice.pick([1, 20, 400]),
  };
  const choices: (Fault | undefined | false | '')[] = [
    ...[
      cut,
      cut,
      cut,
      cut,
      ...(['kill', 'power-off', 'stop', 'freeze', 'freeze', 'drain', 'fill-disk'] as const).map(own),
    ],
    ...[own('cut-bus'), own('kill-replica')],
    set && { ...own('reload'), set },
    set && { ...own('reload'), set },
    object && { verb: 'switchover', operands: [object], to: node.name, on: dice.pick(pair ?? [node.name]), forMs },
    port && { verb: 'drop-lacp', operands: [port], forMs: dice.scale(2000, 20_000) },
    port && { verb: 'break-driver', operands: [port], forMs },
    {
      verb: 'clock',
      operands: [node.name],
      stepMs: dice.pick([-3600, -5, 5, 86_400]) * 1000,
      driftPpm: dice.integer(-500, 500),
    },
    pair && { verb: 'reset-tcp', operands: pair },
    pair && { verb: 'clear', operands: pair, view: dice.pick(['ldp', 'bfd'] as const) },
    pair && { verb: 'stall-tcp', operands: pair, forMs, oneWay: dice.chance(0.5) || undefined },
    // One of two liveness paths may fail in any run: that excuses nothing.
    pair &&
      node.peers.some(({ name, backup }) => name === peer && backup) && {
        verb: 'partition',
        operands: pair,
        forMs,
        path: 'primary',
      },
    ...[0, 1, 2].map(
      () =>
        harmsPaths &&
        pair &&
        ({ verb: 'partition', operands: pair, forMs, path, oneWay: dice.chance(0.4) || undefined } satisfies Fault),
    ),
    ...[0, 1].map(
      () => harmsPaths && pair && ({ verb: 'impair', operands: pair, forMs, ...impairment } satisfies Fault),
    ),
  ];
  return dice.pick(choices) || undefined;
}

/** A script of faults. Many follow one another within milliseconds, where the races are. */
export function drawFaults(seed: number, scenario: Scenario): Step[] {
  const dice = new Dice(seed, 2);
  // A partition excuses two forwarders for a while, so half of the runs have none.
  const harmsPaths = dice.chance(0.5);
  const steps: Step[] = [];
  for (let wanted = dice.integer(1, 12), tries = 0; steps.length < wanted && tries < 200; tries++) {
    const fault = drawFault(dice, scenario, harmsPaths);
    const near = steps.length > 0 && dice.chance(0.5) ? dice.pick(steps) : undefined;
    const atMs = near
      ? near.atMs + (dice.chance(0.4) ? (near.forMs ?? 0) : 0) + dice.scale(1, 1000) - 1
      : dice.integer(0, SPAN_MS);
    if (!fault) continue;
    const flaps = fault.verb === 'cut' && dice.chance(0.1) ? dice.integer(2, 14) : 1;
    if (flaps === 1) steps.push({ atMs, ...fault });
    else for (let flap = 0; flap < flaps; flap++) steps.push({ ...fault, atMs: atMs + flap * 150, forMs: 70 });
  }
  steps.push(...drawOpticalFaults(new Dice(seed, 12), scenario, SPAN_MS));
  return steps.sort((a, b) => a.atMs - b.atMs);
}
