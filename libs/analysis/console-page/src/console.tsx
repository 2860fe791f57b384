import { MOST_LANES, type FleetPicture, type IncidentList, type Ladder, type NodeDetail } from '@belay/console-api';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useAnswer } from './answer';
import { MessageLadder } from './ladder';
import { NodePanel } from './node-panel';
import { linkTo, usePlace, type Place } from './place';
import { RecordPanel } from './record-panel';
import { SearchBox } from './search-box';
import { Sidebar } from './sidebar';
import { StateChart } from './state-chart';
import { ThemeChoice } from './theme';
import { TimeSlider } from './time-slider';
import { Topology } from './topology';

/** The slider starts a little before an incident, to show what was there to lose. */
const LEAD_IN = 0.05;
const AROUND_MS = 5000;

function timeOf(text: string | undefined): number | undefined {
  return text && !Number.isNaN(new Date(Number(text)).getTime()) ? Number(text) : undefined;
}

export function Console(): VNode {
  const [named, move] = usePlace();
  const [search, setSearch] = useState('');
  const [at, from, to] = [named.at, named.from, named.to].map(timeOf);
  const interval = from !== undefined && to !== undefined ? { from, to } : undefined;
  const { incident, lanes, actor, find, page } = named;
  const timeline = { ...interval, lanes };
  const fleet = useAnswer<FleetPicture>('fleet', { ...timeline, at, node: named.node, search }, true);
  const { isLive = false, span, vertices = [], notes = [] } = fleet.value ?? {};
  const node = named.node ?? vertices.find(({ kind }) => kind === 'node')?.id;
  const place: Place = { ...named, node };
  const list = useAnswer<IncidentList>('incidents', { search }, true);
  const detail = useAnswer<NodeDetail>('node', node ? { ...timeline, node, at, actor, find } : undefined, isLive);
  const ladder = useAnswer<Ladder>('ladder', interval && { ...timeline, page }, isLive);
  const incidents = list.value?.incidents ?? [];
  const trouble = fleet.error ?? fleet.value?.trouble;
  const errors = new Set([trouble, list.error, detail.error, ladder.error].filter(Boolean));
  const range = interval
    ? { from: interval.from - Math.max(1, LEAD_IN * (interval.to - interval.from)), to: interval.to }
    : span;
  const stops = interval ? ladder.value?.rungs.map(({ time }) => time) : incidents.map((one) => one.from).reverse();
  const now = at ?? span?.to ?? 0;
  const drawn = vertices.filter(({ kind, id }) => kind === 'node' && id !== node).map(({ id }) => id);
  const around = {
    node,
    lanes: [node, ...drawn].slice(0, MOST_LANES).join(','),
    at: String(now),
    from: String(now - AROUND_MS),
    to: String(now + AROUND_MS),
  };
  return (
    <>
      <header class="top">
        <h1>
          <a href="#">Belay</a>
        </h1>
        <span class={`mode ${isLive && at === undefined && !trouble ? 'live' : ''}`}>
          {trouble ? 'Stale' : isLive && at === undefined ? 'Live' : 'Replay'}
        </span>
        {at !== undefined && <a href={linkTo({ node })}>{isLive ? 'Back to live' : 'Go to the end'}</a>}
        <b class="subject">{incidents.find(({ id }) => id === incident)?.cause}</b>
        <SearchBox onSearch={setSearch} />
        <ThemeChoice />
      </header>
      <Sidebar fleet={fleet.value} list={list.value} place={place} search={search} />
      <main>
        {errors.size > 0 && <p role="alert">{[...errors].join(' ')}</p>}
        <div class="panels">
          <section aria-label="Network">
            <header>
              <h2>Topology</h2>
              {!interval && vertices.some(({ id }) => id === node) && (
                <a href={linkTo(around)}>Ladder around this moment</a>
              )}
              <span class="legend">
                {['active', 'standby', 'down', 'guilty'].map((state) => (
                  <span class={state}>{state}</span>
                ))}
              </span>
            </header>
            {notes.map((note) => (
              <p class="note">{note}</p>
            ))}
            {fleet.value && vertices.length > 0 && <Topology graph={fleet.value} place={place} />}
          </section>
          {node && <StateChart detail={detail.value} place={place} move={move} />}
        </div>
        {range && node && (
          <TimeSlider
            {...range}
            at={now}
            origin={interval?.from}
            stops={stops ?? []}
            onMove={(time) => move({ at: String(time), record: undefined, row: undefined })}
          />
        )}
        <div class="panels">
          {interval && ladder.value && (
            <MessageLadder ladder={ladder.value} origin={interval.from} place={place} move={move} />
          )}
          {place.record ? (
            <RecordPanel place={place} />
          ) : (
            node && <NodePanel detail={detail.value} place={place} move={move} />
          )}
        </div>
      </main>
    </>
  );
}
