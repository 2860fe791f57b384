import { holdPorts, loadNodeFile, loadStartingConfig, releasePorts } from '@belay/runtime';
import type { Command } from 'commander';
import { withSetting } from '../options';
import { count, print, printable } from '../terminal';

export const examples = ['belay hold pe1.yaml --data /var/lib/belay', 'belay hold pe1.yaml --release ac7'];

interface HoldOptions {
  node?: string;
  data?: string;
  release?: string[];
}

async function hold(file: string, { node: name, data, release }: HoldOptions): Promise<void> {
  const { node } = data === undefined ? loadNodeFile(file, name) : loadStartingConfig(file, name, data);
  if (release) {
    await releasePorts(node, release);
    return print([`Released ${count(release.length, 'interface')}.`]);
  }
  const { ports, warnings } = await holdPorts(node);
  await print([
    ...warnings.map((warning) => `warning: ${printable(warning)}`),
    `Holding ${count(ports.length, 'port')} of ${node.name}.`,
  ]);
}

export function define(command: Command): void {
  command.argument('<file>', 'the configuration');
  withSetting(command, '--node <name>', 'the node, if the file has several');
  withSetting(command, '--data <dir>', "the node's data directory, for a configuration that `belay apply` left there");
  command.option('--release <interface...>', 'give former ports, or their bridges, back to the host').action(hold);
}
