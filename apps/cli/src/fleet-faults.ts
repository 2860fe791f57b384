import { groupBy, listOf } from '@belay/actors';
import { askUnlessStarting } from '@belay/control';
import { gatherIncidents, incidentLines, type Incident, type NodeLmpRow } from '@belay/lmp';
import { ask, type Target } from './target';
import { print, printable, printJson } from './terminal';
import { viewText } from './view-text';

const rowsOf = ({ id, faults }: Incident): object[] => faults.map((row) => ({ ...row, incident: id }));

/** `belay show faults` across a fleet: each row names its incident and what that explains. */
export async function showIncidents(faults: object[], target: Target): Promise<void> {
  const incidents = await gatherIncidents(async (view) =>
    view === 'faults' ? faults : ((await ask(target, { type: 'show', view })).rows ?? []),
  );
  if (target.json) {
    return printJson(incidents.flatMap((each) => rowsOf(each).map((row) => ({ ...row, explains: each.explains }))));
  }
  const summary = incidents.flatMap(incidentLines).map(printable);
  return print([...summary, '', ...viewText('faults', incidents.flatMap(rowsOf))]);
}

/** A node that is dead, or cut off, neither reports its faults nor answers for them, so no list of faults is whole without it. */
export async function unheardNeighbors(target: Target): Promise<string[]> {
  // The question about the faults themselves says why a node cannot be asked.
  const reply = await ask(target, { type: 'show', view: 'lmp' }, askUnlessStarting).catch(() => undefined);
  if (reply?.starting) return [`This list may lack what unheard neighbours know: ${reply.message}`];
  const rows = (reply?.rows ?? []) as unknown as NodeLmpRow[];
  const unheard = rows.filter(
    ({ controlChannels, teLinks }) =>
      teLinks.some(({ state }) => state !== 'Down') && !controlChannels.some(({ state }) => state === 'Up'),
  );
  return Array.from(
    groupBy(unheard, (row) => row.neighbor),
    ([neighbor, own]) =>
      `${neighbor} does not answer ${listOf(own.map(({ node }) => node))}, so the faults of the spans between them cannot be localised`,
  );
}
