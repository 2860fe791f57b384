import type { FleetPicture, IncidentList, IncidentSummary } from '@belay/console-api';
import type { VNode } from 'preact';
import { linkTo, type Place } from './place';
import { clock, dayAndClock, someOf } from './wording';

const MOST_NODES = 200;
const WORST_FIRST = ['silent', 'failed', 'warning', 'unknown', 'ok'];

/** A list is one stop for Tab, and the arrow keys move within it. */
function rove(event: KeyboardEvent): void {
  const step = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 }[event.key];
  if (!step) return;
  event.preventDefault();
  const links = [...(event.currentTarget as HTMLElement).querySelectorAll('a')];
  links[links.indexOf(event.target as HTMLAnchorElement) + step]?.focus();
}

/** The link holds the window itself, and so outlives the list. */
const placeOfIncident = ({ id, from, to, nodes }: IncidentSummary): Place => ({
  incident: id,
  from: String(from),
  to: String(to),
  at: String(from),
  lanes: nodes.join(','),
  node: nodes[1] ?? nodes[0],
});

interface Props {
  fleet?: FleetPicture;
  list?: IncidentList;
  place: Place;
  search: string;
}

export function Sidebar({ fleet, list, place, search }: Props): VNode {
  const { incidents = [], total = 0, shareRead = 0 } = list ?? {};
  const isReading = shareRead < 1;
  const { alarms = [], alarmCount = 0, nodes = [] } = fleet ?? {};
  const found = nodes
    .filter(({ name }) => name.toLowerCase().includes(search.toLowerCase()))
    .sort((one, other) => WORST_FIRST.indexOf(one.health) - WORST_FIRST.indexOf(other.health));
  const none = search ? 'None matches the search.' : 'None.';
  const stop = (index: number): number => (index === 0 ? 0 : -1);
  return (
    <nav>
      <section aria-label="Incidents" onKeyDown={rove}>
        <header>
          <h2>Incidents</h2>
          <small>
            {someOf(incidents.length, total)}
            {isReading && ` so far, ${Math.floor(100 * shareRead)}% read`}
          </small>
        </header>
        <div class="scrolled">
          {incidents.map((incident, index) => (
            <a
              key={incident.id}
              class="item"
              href={linkTo(placeOfIncident(incident))}
              tabIndex={stop(index)}
              aria-current={incident.id === place.incident}
            >
              <time>{dayAndClock(incident.from)}</time>
              <b>{incident.cause}</b>
              <small>{[incident.affected, incident.outcome].filter(Boolean).join(' · ')}</small>
            </a>
          ))}
          {total === 0 && !isReading && <p class="empty">{none}</p>}
        </div>
      </section>
      <section aria-label="Alarms" onKeyDown={rove}>
        <header>
          <h2>Alarms{place.at && ' at this moment'}</h2>
          <small>{someOf(alarms.length, alarmCount)}</small>
        </header>
        <div class="scrolled">
          {alarms.map(({ node, id, code, severity, message, since }, index) => (
            <a
              key={`${node} ${id}`}
              class={`item ${severity}`}
              tabIndex={stop(index)}
              href={linkTo({ ...place, node, actor: undefined, record: undefined })}
            >
              <time>{`${clock(since)} · ${severity}`}</time>
              <b>{`${node}: ${code}`}</b>
              <small>{message}</small>
            </a>
          ))}
          {alarmCount === 0 && <p class="empty">{none}</p>}
        </div>
      </section>
      <section aria-label="Nodes" onKeyDown={rove}>
        <header>
          <h2>Nodes {fleet?.isLive ? 'now' : 'at the end'}</h2>
          <small>{someOf(Math.min(MOST_NODES, found.length), found.length)}</small>
        </header>
        <div class="scrolled tiles">
          {found.slice(0, MOST_NODES).map(({ name, health }, index) => (
            <a key={name} class={health} href={linkTo({ node: name })} title={health} tabIndex={stop(index)}>
              {health === 'ok' ? name : `${name} (${health})`}
            </a>
          ))}
        </div>
      </section>
    </nav>
  );
}
