import { setFlagsFromString } from 'node:v8';
import type { NodeConfig } from '@belay/config';
import { loadScenario } from '@belay/lab';
import { SimStepRunner } from './sim-step-runner';
import { World } from './world';

/** With fewer objects, a failover is over before V8 would have optimised any of it. */
const LEAST_OBJECTS = 200;
/** A start is work enough to have the code for bundles and services optimised. That for fibre cuts gets its work here. */
const FIBRES = { least: 2, most: 1000 };
const SETTLE_MS = 2000;

const addressOf = (number: number): string => `192.0.2.${number}`;
const peers = Object.fromEntries([1, 2, 3].map((number) => [`pe${number}`, { address: addressOf(number) }]));

function member(own: number, fibres: number): object {
  const other = 3 - own;
  const bundle = (id: number) => ({ name: `be${id}`, roid: id, key: id, 'port-priority': own, ports: [`ac${id}`] });
  const pseudowires = (id: number) => [{ peer: 'pe3', 'pw-id': id, priority: own }];
  const dataLinks = Array.from({ length: fibres }, (_, index) => ({
    id: 10 + index,
    'remote-id': 10 + index,
    allocated: true,
  }));
  const neighbor = {
    'node-id': addressOf(other),
    'control-channels': [{ id: 9, address: addressOf(other) }],
    'te-links': [{ id: 5, 'remote-id': 5, 'flap-damping': '100ms', 'data-links': dataLinks }],
  };
  const mlacp = { 'node-id': own, 'system-id': '02:00:00:00:00:01', bundles: [bundle(1), bundle(2)] };
  return {
    'router-id': addressOf(own),
    peers,
    'redundancy-groups': [
      { id: 1, members: [`pe${other}`], 'core-interfaces': ['core0'], 'recovery-delay': '200ms', mlacp },
    ],
    services: [
      { name: 's1', follow: 'be1', attachment: { bundle: 'be1' }, pseudowires: pseudowires(1) },
      ...[2, 3].map((id) => ({
        name: `s${id}`,
        redundancy: { group: 1, roid: 10 + id },
        pseudowires: pseudowires(id),
      })),
    ],
    lmp: { neighbors: { [`pe${other}`]: neighbor } },
  };
}

const REMOTE = {
  'router-id': addressOf(3),
  peers,
  services: [1, 2, 3].map((id) => ({
    name: `s${id}`,
    pseudowires: ['pe1', 'pe2'].map((peer) => ({ peer, 'pw-id': id })),
  })),
};

const SCRIPT = [
  ...[0, 500, 1000, 1500].map((ms) => ({ at: `${ms}ms`, signal: 'pe2/5', as: 'fail', for: '200ms' })),
  { at: '2s', freeze: 'pe1', for: '1s' },
  { at: '5s', cut: 'pe2/core0', for: '1s' },
  { at: '8s', cut: 'pe1/ac1' },
];

/** V8 drops optimised code once the last object of a shape that it has seen is gone. */
const kept: World[] = [];

const countDataLinks = ({ lmp }: NodeConfig): number =>
  lmp?.neighbors.flatMap(({ teLinks }) => teLinks.flatMap(({ dataLinks }) => dataLinks)).length ?? 0;

/** Whether so many objects could fail over at once that `rehearse` is worth its time. */
export function isWorthRehearsing(config: NodeConfig): boolean {
  const { groups, services } = config;
  const bundles = groups.flatMap(({ mlacp }) => mlacp?.bundles ?? []);
  const redundant = services.filter((each) => each.redundancy || each.follow.length + each.pseudowires.length > 1);
  return bundles.length + redundant.length + countDataLinks(config) >= LEAST_OBJECTS;
}

/** A small network that has been through a frozen member, a cut core link, a cut customer link and fibre cuts. */
export function rehearsal(fibres: number): World {
  const nodes = { pe1: member(1, fibres), pe2: member(2, fibres), pe3: REMOTE };
  const content = JSON.stringify({ nodes, script: SCRIPT });
  const world = new World(loadScenario({ name: 'rehearsal.yaml', content }), { seed: 1, build: 'rehearsal' });
  world.startAll();
  world.time.advance(SETTLE_MS);
  world.time.advance(new SimStepRunner(world).schedule(world.scenario.script) - world.time.now + SETTLE_MS);
  return world;
}

/**
 * For a large node, before it boots. V8 optimises only the branches that it has seen, and would otherwise throw its
 * code away in the middle of the node's first failover. Nothing of the node's own is touched.
 */
export function rehearse(config: NodeConfig): void {
  // What is learnt here must be noted from the first call on, and still be there months later.
  setFlagsFromString('--no-lazy-feedback-allocation');
  setFlagsFromString('--no-flush-bytecode');
  const world = rehearsal(Math.min(Math.max(countDataLinks(config), FIBRES.least), FIBRES.most));
  for (const { disk } of world.nodes.values()) disk.files.clear();
  kept.push(world);
}
