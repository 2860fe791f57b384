import { readFileSync } from 'node:fs';
import { loadScenario, type Step } from '@belay/lab';
import { parse } from 'yaml';
import { SimStepRunner } from './sim-step-runner';
import { World } from './world';

export const labFile = (name: string): any =>
  JSON.parse(
    JSON.stringify(parse(readFileSync(new URL(`../../../../deploy/labs/${name}.yaml`, import.meta.url), 'utf8'))),
  );

/** A lab that has come up, and that notes each moment at which a VPWS forwards twice. */
export function running(file: object, seed = 1) {
  const world = new World(loadScenario({ name: 'lab.yaml', content: JSON.stringify(file) }), { seed, build: 'test' });
  const runner = new SimStepRunner(world);
  const doubleForwarding: string[] = [];
  const forwarders = (name: string): string[] =>
    [...world.physical.servicesNamed(name)]
      .flatMap(([node, { pseudowires }]) =>
        pseudowires.flatMap(({ forwarding, peer }) => (forwarding ? `${node}>${peer}` : [])),
      )
      .sort();
  world.trafficListeners.push(({ kind, name }) => {
    const open =
      kind === 'service' && world.physical.servicesNamed(name).get('pe3')?.type === 'vpws' ? forwarders(name) : [];
    const isElected = world.node('pe1').config.services.some(({ redundancy, mode }) => redundancy && mode !== 'slave');
    const atRemote = open.filter((each) => each.startsWith('pe3')).length;
    if (atRemote > 1 || (isElected && open.length - atRemote > 1)) doubleForwarding.push(`${world.time.now} ${open}`);
  });
  const wait = (ms: number): void => void world.time.until(() => false, ms);
  const perform = (verb: Step['verb'], operands: string[], more: Partial<Step> = {}): (() => void) => {
    const undo = runner.perform({ atMs: 0, verb, operands, ...more });
    wait(1000);
    return () => (undo(), wait(6000));
  };
  const switchover = (on: string, object: string, to?: string) => {
    const [reply] = world.node(on).command({ type: 'switchover', object, to });
    wait(500);
    return reply;
  };
  const alarms = (): string[] => world.view<{ code: string }>('alarms').map(({ node, code }) => `${node} ${code}`);
  world.startAll();
  wait(5000);
  return { world, runner, doubleForwarding, forwarders, wait, perform, switchover, alarms };
}

export const through = (member: string): string[] => [`${member}>pe3`, `pe3>${member}`];
