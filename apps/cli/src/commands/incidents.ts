import { eachIncident, type IncidentReport, namesOf, notesOn } from '@belay/forensics';
import type { Command } from 'commander';
import { incidentLines, incidentsText } from '../cause-text';
import { accountOf, investigate, windowOf, withAccount, withLogs, withWindow, type LogOptions } from '../investigation';
import { tellLag } from '../lag';
import { jsonListLines, print, printJson, warn } from '../terminal';

export const examples = [
  'belay incidents --since "2h ago" --nats nats://nats:4222',
  'belay incidents lab --object acme --full',
];

function* touching(node: string | undefined, incidents: Iterable<IncidentReport>): Generator<IncidentReport> {
  for (const incident of incidents) if (node === undefined || incident.nodes.includes(node)) yield incident;
}

async function list(paths: string[], options: LogOptions & { object?: string; full?: boolean }): Promise<void> {
  const { object, node, json, full = false } = options;
  const remote = accountOf(paths, options);
  const search = remote && { window: windowOf(options, Date.now()), object, withSteps: full };
  const found = search && (await (await import('../fleet-account')).accountedIncidents(remote, search));
  if (found) {
    await (json ? printJson(found.incidents) : print(incidentsText(found.incidents, found.notes, full)));
    if (json) found.notes.forEach(warn);
    return tellLag(found, json);
  }
  return investigate(paths, { ...options, withPeers: true, isWhole: true }, async ({ archive, window, show }) => {
    const only = object === undefined ? undefined : namesOf(archive, object);
    const wanted = touching(node, eachIncident(archive, { window, only, withSteps: full }));
    const notes = (): string[] => notesOn(archive, window);
    if (!json) return show(incidentLines(wanted, notes, full));
    await show(jsonListLines(wanted));
    notes().forEach(warn);
  });
}

export function define(command: Command): void {
  withAccount(withWindow(withLogs(command)))
    .option('--object <name>', 'only those that affected this bundle or service')
    .option('--full', 'with the chain of causes, and all that was affected')
    .action(list);
}
