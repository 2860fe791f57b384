import type { IncidentSummary, Some } from '@belay/console-api';
import type { VNode } from 'preact';
import { useAnswer } from '../answer';
import { Count, Nothing, Pager, Panel } from '../parts';
import { exactly, linkTo, type PageProps, placeOfIncident } from '../place';
import { dayAndClock, figure } from '../wording';

const affectedIn = ({ circuits, more }: IncidentSummary): string =>
  circuits.map(({ circuit }) => circuit).join(', ') + (more > 0 ? ` and ${figure(more)} more` : '');

export function IncidentItems({ incidents, current }: { incidents: IncidentSummary[]; current?: string }): VNode {
  return (
    <>
      {incidents.map((incident, index) => (
        <a
          key={incident.id}
          class={`item result ${incident.health}`}
          href={linkTo(placeOfIncident(incident))}
          tabIndex={index === 0 ? 0 : -1}
          aria-current={incident.id === current}
        >
          <b>{incident.cause}</b>
          <span>{[affectedIn(incident), incident.outcome].filter(Boolean).join(' · ')}</span>
          <time>{dayAndClock(incident.start)}</time>
        </a>
      ))}
    </>
  );
}

/** With `most`, only so many, and a link to the rest. */
export function Incidents({ place, everyMs, most, node }: PageProps & { most?: number; node?: string }): VNode {
  const query = { q: place.q, node, page: most ? undefined : place.page };
  const answer = useAnswer<Some<IncidentSummary>>('incidents', query, { everyMs, subject: node });
  const { rows = [], total = 0 } = answer.value ?? {};
  const all = linkTo({ view: 'incidents', q: node ? exactly(node) : place.q });
  const aside = most && total > most ? <a href={all}>All {figure(total)}</a> : <Count of={answer} />;
  return (
    <Panel title="Incidents" aside={aside} answer={answer}>
      <IncidentItems incidents={rows.slice(0, most)} current={place.incident} />
      <Nothing of={answer} q={place.q} />
      {!most && <Pager list={answer.value} place={place} />}
    </Panel>
  );
}

export const IncidentsPage = (props: PageProps): VNode => <Incidents {...props} />;
