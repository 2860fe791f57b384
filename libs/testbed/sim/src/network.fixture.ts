import { loadScenario, type Step } from '@belay/lab';
import { SimStepRunner } from './sim-step-runner';
import { watchTraffic } from './safety';
import type { WorldOptions } from './environment';
import { World } from './world';

type Keys = Record<string, any>;

export interface Shape {
  size?: number;
  /** Keys for each node's part; `number` counts the nodes from 1. */
  bundle?: (number: number) => Keys;
  bundles?: number;
  group?: (number: number) => Keys;
  peer?: (number: number, own: number) => Keys;
}

/** pe1 to peN in group 100, each preferred to the next. */
export function groupFile({ size = 2, bundles = 1, bundle, group, peer }: Shape = {}): { nodes: Keys } {
  const numbers = Array.from({ length: size }, (_, index) => index + 1);
  const nodeOf = (own: number) => ({
    'router-id': `10.0.0.${own}`,
    peers: Object.fromEntries(
      numbers
        .filter((other) => other !== own)
        .map((other) => [`pe${other}`, { address: `10.0.0.${other}`, ...peer?.(other, own) }]),
    ),
    'redundancy-groups': [
      {
        ...{ id: 100, members: numbers.map((each) => `pe${each}`), 'core-interfaces': ['core0'] },
        mlacp: {
          ...{ 'node-id': own - 1, 'system-id': `02:00:00:00:0${own}:00`, 'system-priority': own * 100 },
          bundles: Array.from({ length: bundles }, (_, index) => ({
            ...{
              name: `be${index + 1}`,
              roid: index + 1,
              key: index + 1,
              'port-priority': own * 100,
              ports: [`ac${index}`],
            },
            ...bundle?.(own),
          })),
        },
        ...group?.(own),
      },
    ],
  });
  return { nodes: Object.fromEntries(numbers.map((own) => [`pe${own}`, nodeOf(own)])) };
}

export const WITH_BACKUP: Shape = {
  peer: (other, own) => ({ 'backup-address': `10.9.0.${other}`, 'backup-local-address': `10.9.0.${own}` }),
};

/** A network under the safety checks. It has not started. */
export function networkOf(file: object, options: Partial<WorldOptions> = {}) {
  const world = new World(loadScenario({ name: 'test.yaml', content: JSON.stringify(file) }), {
    seed: 1,
    build: 'test',
    ...options,
  });
  const runner = new SimStepRunner(world);
  const transitions: any[] = [];
  watchTraffic(world);
  world.recordListeners.push((record) => {
    if (record.kind === 'step') for (const each of record.transitions) transitions.push({ node: record.node, ...each });
  });
  const rows = (view: string, node: string): any[] => world.node(node).sequencer!.view(view);
  const wait = (ms = 2000) => world.time.advance(ms);
  return {
    ...{ world, transitions, rows, wait },
    /** Performs a step and lets time pass. Returns a function that undoes the step and lets time pass again. */
    act(verb: Step['verb'], operands: string, more: Partial<Step> = {}, waitMs = 2000) {
      const undo = runner.perform({ atMs: 0, verb, operands: operands.split(' '), ...more });
      wait(waitMs);
      return (afterMs = 2000) => void [undo(), wait(afterMs)];
    },
    servingNodes: (name = 'ce-be1') =>
      world.physical.servingNodesOf(world.physical.subjects.find((subject) => subject.name === name)!),
    alarms: (node: string) =>
      rows('alarms', node)
        .map(({ code }) => code)
        .sort(),
    /** How long each outage since the last call lasted. */
    outages: () => world.outages.all.splice(0).map(({ fromMs, toMs = Infinity }) => toMs - fromMs),
  };
}

export function running(shape?: Shape, options?: Partial<WorldOptions>) {
  const network = networkOf(groupFile(shape), options);
  network.world.startAll();
  network.wait(5000);
  network.transitions.length = 0;
  return network;
}
