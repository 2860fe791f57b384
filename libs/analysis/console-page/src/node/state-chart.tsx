import type { ActorState, Chart, NodeDetail } from '@belay/console-api';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { useAnswer } from '../answer';
import { Canvas } from '../drawing/canvas';
import { draw, type Point } from '../drawing/layout';
import type { Move, Place } from '../place';
import { clock, someOf } from '../wording';

const HEIGHT = 26;
const widthOf = (state: string): number => 22 + state.length * 7.6;
const keyOf = ({ kind, id }: ActorState): string => `${kind}/${id}`;

function Diagram({ chart, current }: { chart: Chart; current: string }): VNode {
  const { states, arcs, kind } = chart;
  const { centres, lines, ...size } = useMemo(() => {
    const boxes = states.map((id) => ({ id, width: widthOf(id), height: HEIGHT }));
    const unlabelled = arcs.map(({ from, to }) => ({ from, to, width: 0, height: 0 }));
    return draw({ rankdir: 'TB', nodesep: 24, ranksep: 24, boxes, lines: unlabelled });
  }, [chart]);
  return (
    <Canvas {...size} label={`State chart of ${kind}, in ${current}`}>
      <marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6" orient="auto">
        <path d="M0,0L8,4L0,8z" />
      </marker>
      {arcs.map(({ from, to, events }, index) => (
        <path class={`arc ${from === current ? 'open' : ''}`} d={lines[index]?.path} marker-end="url(#arrow)">
          <title>{`${from} → ${to}: ${events.join(', ')}`}</title>
        </path>
      ))}
      {states.map((state) => {
        const { x, y } = centres.get(state) as Point;
        return (
          <g class={`state ${state === current ? 'current' : ''}`} transform={`translate(${x},${y})`}>
            <rect x={-widthOf(state) / 2} y={-HEIGHT / 2} width={widthOf(state)} height={HEIGHT} rx={HEIGHT / 2} />
            <text y={4}>{state}</text>
          </g>
        );
      })}
    </Canvas>
  );
}

export function StateChart({ detail, place, move }: { detail?: NodeDetail; place: Place; move: Move }): VNode {
  const charts = useAnswer<{ charts: Chart[] }>('charts', {}).value?.charts;
  const { rows = [], total = 0 } = detail?.actors ?? {};
  const actor = place.actor ? rows.find((each) => keyOf(each) === place.actor) : rows[0];
  const chart = charts?.find(({ kind }) => kind === actor?.kind);
  const absence = place.actor ? `${place.actor} has no state at this moment.` : 'No actor to show.';
  return (
    <section aria-label="State chart" class={detail?.isLastKnown ? 'drawn last-known' : 'drawn'}>
      <header>
        <h2>{`${detail?.isLastKnown ? 'Last known state' : 'State'} on ${place.node}`}</h2>
        <select
          aria-label={`Actor (${someOf(rows.length, total)})`}
          value={actor ? keyOf(actor) : ''}
          onChange={({ currentTarget }) => move({ actor: currentTarget.value })}
        >
          {rows.map((each) => (
            <option value={keyOf(each)}>{`${each.kind} ${each.id}: ${each.state}`}</option>
          ))}
        </select>
      </header>
      {actor && chart ? (
        <div class="charted">
          <Diagram chart={chart} current={actor.state} />
          <dl tabIndex={0}>
            <dt>{`Since ${clock(actor.since)}`}</dt>
            <dd>{actor.reason}</dd>
            {chart.arcs
              .filter(({ from }) => from === actor.state)
              .map(({ to, events }) => [<dt class="exit">→ {to}</dt>, <dd class="exit">{events.join(', ')}</dd>])}
          </dl>
        </div>
      ) : (
        <p class="empty">{detail && absence}</p>
      )}
    </section>
  );
}
