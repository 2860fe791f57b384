import { findIncidents, namesOf } from '@belay/forensics';
import type { Command } from 'commander';
import { incidentsText } from '../cause-text';
import { investigate, withLogs, withWindow, type LogOptions } from '../investigation';
import { warn } from '../terminal';

export const examples = [
  'belay incidents --since "2h ago" --nats nats://nats:4222',
  'belay incidents lab --object acme --full',
];

function list(paths: string[], options: LogOptions & { object?: string; full?: boolean }): Promise<void> {
  const { object, node, json, full = false } = options;
  return investigate(
    paths,
    { ...options, withPeers: true, isWhole: true },
    async ({ archive, window, show, showJson }) => {
      const only = object === undefined ? undefined : namesOf(archive, object);
      const { incidents, notes } = findIncidents(archive, { window, only, withSteps: full });
      const wanted = incidents.filter(({ nodes }) => node === undefined || nodes.includes(node));
      if (!json) return show(incidentsText(wanted, notes, full));
      await showJson(wanted);
      notes.forEach(warn);
    },
  );
}

export function define(command: Command): void {
  withWindow(withLogs(command))
    .option('--object <name>', 'only those that affected this bundle or service')
    .option('--full', 'with the chain of causes, and all that was affected')
    .action(list);
}
