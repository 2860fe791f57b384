import type { View } from '@belay/control';
import { INCIDENT_VIEWS, incidentsOf, type FleetRows, type Incident } from '@belay/lmp';

/** The cuts that stand in a fleet or a lab, from every node's rows. */
export async function gatherIncidents(rowsOf: (view: View) => Promise<object[]> | object[]): Promise<Incident[]> {
  const views = await Promise.all(INCIDENT_VIEWS.map(async (view) => [view, await rowsOf(view)]));
  return incidentsOf(Object.fromEntries(views) as FleetRows);
}

export const incidentLines = ({ id, title, explains }: Incident): string[] => [
  `Incident ${id}: ${title}`,
  ...explains.map((line) => `  ${line}`),
];
