import { gatherIncidents, incidentLines, type Incident } from '@belay/lmp';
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
