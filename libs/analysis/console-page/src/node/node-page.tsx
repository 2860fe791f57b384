import { type IncidentSummary, type Ladder, type MomentPicture, MOST_LANES, type NodeDetail } from '@belay/console-api';
import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { useAnswer } from '../answer';
import { Legend, Topology } from '../drawing/topology';
import { AlarmItems } from '../lists/alarms';
import { Incidents } from '../lists/incidents';
import { Count, Failure, Nothing, Panel } from '../parts';
import { exactly, linkTo, momentOf, type PageProps, type Place, placeOfIncident, timeOf } from '../place';
import { figure } from '../wording';
import { MessageLadder } from './ladder';
import { NodePanel } from './node-panel';
import { RecordPanel } from './record-panel';
import { StateChart } from './state-chart';
import { TimeSlider } from './time-slider';

/** The slider starts a little before an incident, to show what was there to lose. */
const LEAD_IN = 0.05;
const AROUND_MS = 5000;
const MOST_INCIDENTS = 10;
const TIMES = ['at', 'from', 'to'] as const;

/** The incident that the place names. While it lasts, the window grows with it. */
function useIncident({ place, move, everyMs }: PageProps): { incident?: IncidentSummary; isMissing: boolean } {
  const id = place.incident;
  const { value } = useAnswer<{ incident?: IncidentSummary }>('incident', id ? { id } : undefined, {
    everyMs,
    subject: id,
  });
  const incident = value?.incident;
  useEffect(() => {
    if (!incident) return;
    const named = placeOfIncident(incident);
    if (!place.from) move({ ...named, node: place.node ?? named.node, at: place.at ?? named.at });
    else if (incident.to > (timeOf(place.to) ?? 0)) move({ to: named.to });
  }, [incident, place.from]);
  return { incident, isMissing: value !== undefined && !incident && !place.from };
}

function Heading({
  place,
  incident,
  detail,
  isFollowed,
}: {
  place: Place;
  incident?: IncidentSummary;
  detail?: NodeDetail;
  isFollowed: boolean;
}): VNode {
  const { node, at } = place;
  return (
    <div class="title">
      <h1>{node ?? 'Node'}</h1>
      {detail?.isLastKnown && <span class={`badge ${detail.health}`}>Last known</span>}
      {incident && (
        <span class="subject">
          <b>{incident.cause}</b>{' '}
          {incident.circuits.map(({ key, circuit }) => [<a href={linkTo({ circuit: key })}>{circuit}</a>, ' '])}
          {incident.more > 0 && `and ${figure(incident.more)} more `}
          {incident.circuits.length > 0 && '· '}
          {incident.outcome}
        </span>
      )}
      <span class="links">
        <a href={linkTo({ q: node && exactly(node) })}>Its circuits</a>
        {at !== undefined && <a href={linkTo({ node })}>{isFollowed ? 'Back to live' : 'Go to the end'}</a>}
      </span>
    </div>
  );
}

function Moment(props: PageProps): VNode {
  const { place: named, move, everyMs } = props;
  const [given, from, to] = TIMES.map((key) => timeOf(named[key]));
  const interval = from !== undefined && to !== undefined ? { from, to } : undefined;
  const at = given ?? interval?.to;
  const { actor, find, page, lanes = interval && named.node } = named;
  const timeline = { ...interval, lanes };
  const { incident, isMissing } = useIncident(props);
  const picture = useAnswer<MomentPicture>(
    'picture',
    { ...timeline, at, node: named.node },
    { everyMs, subject: lanes ?? named.node },
  );
  const { span, vertices = [], notes = [], alarms } = picture.value ?? {};
  const drawn = vertices.filter(({ kind }) => kind === 'node').map(({ id }) => id);
  const node = named.node ?? drawn[0];
  const place: Place = { ...named, node, at: at?.toString(), from: from?.toString(), to: to?.toString(), lanes };
  const detail = useAnswer<NodeDetail>('node', node ? { ...timeline, node, at, actor, find } : undefined, {
    everyMs,
    subject: node,
  });
  const ladder = useAnswer<Ladder>('ladder', interval && { ...timeline, page }, {
    everyMs,
    subject: `${lanes} ${from}`,
  });
  const own = useAnswer<{ rows: IncidentSummary[] }>('incidents', node && !interval ? { node } : undefined, {
    everyMs,
    subject: node,
  });
  const range = interval
    ? { ...interval, from: interval.from - Math.max(1, LEAD_IN * (interval.to - interval.from)) }
    : span;
  const stops = interval
    ? ladder.value?.rungs.map(({ time }) => time)
    : own.value?.rows.map((one) => one.from).reverse();
  const now = at ?? span?.to ?? 0;
  const around = linkTo({
    node,
    lanes: [...new Set([node, ...drawn])].slice(0, MOST_LANES).join(','),
    at: String(now),
    from: String(now - AROUND_MS),
    to: String(now + AROUND_MS),
  });
  const chart = node && <StateChart detail={detail.value} place={place} move={move} />;
  const standing = { ...picture, value: alarms };
  return (
    <>
      <Heading place={place} incident={incident} detail={detail.value} isFollowed={everyMs !== undefined} />
      {isMissing && <p role="alert">This link names an incident that is not in the list.</p>}
      {detail.value?.note && <p class="note">{detail.value.note}</p>}
      {range && node && (
        <TimeSlider
          {...range}
          at={now}
          origin={interval?.from}
          stops={stops ?? []}
          onMove={(time) => move({ at: String(time), record: undefined, row: undefined })}
        />
      )}
      <div class={`panels ${interval ? '' : 'alone'}`}>
        <Panel
          title="Topology"
          class="drawn"
          answer={picture}
          aside={[!interval && span && <a href={around}>Ladder around this moment</a>, <Legend />]}
        >
          {notes.map((note) => (
            <p class="note">{note}</p>
          ))}
          {picture.value && vertices.length > 0 && (
            <Topology
              graph={picture.value}
              label="Topology"
              chosen={node}
              linkOf={(id) => linkTo({ ...momentOf(place), node: id })}
            />
          )}
        </Panel>
        {interval && chart}
      </div>
      <Failure of={ladder} />
      {(ladder.value || place.record) && (
        <div class="panels tall">
          {interval && ladder.value && (
            <MessageLadder ladder={ladder.value} origin={interval.from} place={place} move={move} />
          )}
          {place.record && <RecordPanel place={place} />}
        </div>
      )}
      {node && <NodePanel answer={detail} place={place} move={move} />}
      {!interval && chart && <div class="panels">{chart}</div>}
      <div class="halves">
        <Panel
          title={`Alarms of the nodes drawn${at === undefined ? '' : ', at this moment'}`}
          name="Alarms"
          aside={<Count of={standing} />}
        >
          <AlarmItems alarms={alarms?.rows ?? []} moment={momentOf(place)} />
          <Nothing of={standing} />
        </Panel>
        {node && <Incidents {...props} node={node} most={MOST_INCIDENTS} />}
      </div>
    </>
  );
}

export function NodePage(props: PageProps): VNode {
  const { place } = props;
  const odd = TIMES.find((key) => Number.isNaN(timeOf(place[key])));
  if (!odd) return <Moment {...props} />;
  return (
    <>
      <h1>{place.node ?? 'Node'}</h1>
      <p role="alert">
        {`In this link, ${odd}=${place[odd]} is not a time. Write it as 2030-01-01T02:14:07Z, or in milliseconds since 1970. `}
        <a href={linkTo({ node: place.node })}>Show the latest</a>
      </p>
    </>
  );
}
