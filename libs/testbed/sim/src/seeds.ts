import { loadScenario, stepKeys, type Scenario, type Step } from '@belay/lab';
import { stringify } from 'yaml';
import { drawCircuitNetwork } from './circuit-topology';
import { drawFaults } from './fault-scripts';
import { addForeignPes } from './foreign-topology';
import { addGroups } from './group-topology';
import { addOpticalMesh, drawLightpathNetwork } from './optical-topology';
import { SeededChoices } from './seeded-choices';
import { addServices } from './service-topology';
import type { Topology } from './topology';
import { addPartner } from './variations/group-variations';
import { varyProbes } from './variations/service-variations';
import { vary } from './variations/vary';

export interface Trial {
  scenario: Scenario;
  steps: Step[];
}

export function drawTopology(seed: number): Topology {
  const topology: Topology = { version: 1, nodes: {}, customers: {}, links: [] };
  addGroups(new SeededChoices(seed, 'groups'), topology);
  const serviceChoices = new SeededChoices(seed, 'services');
  if (serviceChoices.chance(0.35)) addServices(serviceChoices, topology);
  const opticalChoices = new SeededChoices(seed, 'mesh');
  if (opticalChoices.chance(0.25)) addOpticalMesh(opticalChoices, topology);
  const foreignChoices = new SeededChoices(seed, 'foreignPes');
  if (foreignChoices.chance(0.25)) addForeignPes(foreignChoices, topology);
  else vary(new SeededChoices(seed, 'variations'), topology);
  varyProbes(new SeededChoices(seed, 'probes'), topology);
  addPartner(new SeededChoices(seed, 'partners'), topology);
  return topology;
}

/** Of every fifty seeds, one draws a network of packet circuits, and one of lightpaths. */
export function drawNetwork(seed: number): object {
  if (seed % 50 === 30) return drawLightpathNetwork(new SeededChoices(seed, 'lightpaths'));
  return seed % 50 === 0 ? drawCircuitNetwork(new SeededChoices(seed, 'circuits')) : drawTopology(seed);
}

/** What a seed draws: the faults, and without a scenario the network too. */
export function trialOf(seed: number, given?: Scenario): Trial {
  const scenario = given ?? loadScenario({ name: `seed ${seed}`, content: JSON.stringify(drawNetwork(seed)) });
  return { scenario, steps: drawFaults(seed, scenario) };
}

/** A lab file that `belay sim FILE --script --seed N` plays to the same end. */
export function labFileOf({ scenario, steps }: Trial, seed: number, finding: string): string {
  const heading = `# ${finding.split('\n')[0]}\n# belay sim FILE --script --judge --seed ${seed}\n`;
  const file = JSON.parse(JSON.stringify({ ...scenario.root, script: steps.map(stepKeys) }));
  return (
    heading +
    stringify(file, {
      schema: 'failsafe',
      collectionStyle: 'any',
      customTags: ['bool', 'int', 'float'],
      defaultStringType: 'PLAIN',
    })
  );
}
