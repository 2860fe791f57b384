import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { listSegments } from '@belay/event-log';
import { loadScenario } from '@belay/lab';
import { Director, World } from '@belay/sim';

const LAB = 'deploy/labs/vpws.yaml';
const SETTLE_MS = 5000;

/** Plays the lab with a snapshot on every node before its script, and returns the time at which the script starts. */
export function writeLogs(directory: string, build: string): string {
  const world = new World(loadScenario({ name: LAB, content: readFileSync(LAB) }), { seed: 1, build });
  const nodes = [...world.nodes.values()];
  world.startAll();
  world.time.advance(SETTLE_MS);
  for (const node of nodes) node.sequencer?.snapshot();
  // An export reaches back to each two nodes' last messages, and this one must begin with the snapshots.
  for (const node of nodes) {
    for (const { name } of node.sequencer?.config?.peers ?? [])
      node.command({ type: 'clear', view: 'ldp', name, counters: false });
  }
  world.time.advance(SETTLE_MS);
  world.time.advance(new Director(world).schedule(world.scenario.script) - world.time.now + 1000);
  for (const node of nodes) {
    node.flushLog();
    mkdirSync(join(directory, node.name, 'log'), { recursive: true });
    for (const [name, bytes] of node.disk.files) writeFileSync(join(directory, node.name, 'log', name), bytes);
  }
  return new Date(Math.max(...nodes.map(({ disk }) => listSegments(disk)[1]?.time ?? 0)) + SETTLE_MS).toISOString();
}
