import type { Ladder, Rung } from '@belay/console-api';
import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { linkTo, placeOfRecord, recordKey, type Move, type Place } from '../place';
import { offset, shortened } from '../wording';

interface Props {
  ladder: Ladder;
  origin: number;
  place: Place;
  move: Move;
}

const STEPS: Record<string, number> = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, End: 1e9, Home: -1e9 };
const LONGER = 5;
const LEAST_LANE_PX = 64;
const MARGIN_PX = 64;
/** So many letters fit across the lanes. */
const LETTERS_ACROSS = 80;

/** Choosing a rung shows its record, and the network as it was then. */
function placeOf({ record, time, actor }: Rung, row: number, place: Place): Place {
  const state = actor && { actor: `${actor.kind}/${actor.id}` };
  return { ...placeOfRecord(record, place), row: String(row), at: String(time), ...state };
}

/** Within the ladder alone, so that the page stays where it is. */
function reveal(row: Element | undefined): void {
  const frame = row?.closest('.ladder');
  if (!row || !frame) return;
  const [own, { top, bottom }] = [row.getBoundingClientRect(), frame.getBoundingClientRect()];
  frame.scrollTop += Math.min(0, own.top - top - MARGIN_PX) + Math.max(0, own.bottom - bottom + MARGIN_PX);
}

function Mark({ rung: { kind, from, to, text }, lanes }: { rung: Rung; lanes: string[] }): VNode {
  const middleOf = (lane: string): number => (100 * (lanes.indexOf(lane) + 0.5)) / lanes.length;
  const [start, end] = [middleOf(from), middleOf(to ?? from)];
  const arrow = { left: `${Math.min(start, end)}%`, width: `${Math.abs(end - start)}%` };
  return (
    <div class={kind} style={{ '--share': (start + end) / 200 }} title={text}>
      {to && <i class={end < start ? 'leftward' : ''} style={arrow} />}
      <span>{text}</span>
    </div>
  );
}

export function MessageLadder({ ladder: { lanes, rungs: all, next, note }, origin, place, move }: Props): VNode {
  const list = useRef<HTMLDivElement>(null);
  const rungs = all.filter(({ kind }) => !place.show || (kind === 'message') === (place.show === 'messages'));
  const at = Number(place.at ?? Infinity);
  const isChosen = ({ record }: Rung): boolean => recordKey(record) === place.record;
  const named = rungs[Number(place.row)];
  const chosen = named && isChosen(named) ? Number(place.row) : rungs.findIndex(isChosen);
  const cursor = chosen >= 0 ? chosen : rungs.findLastIndex(({ time }) => time <= at);
  useEffect(() => reveal(list.current?.children[cursor]), [cursor]);
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = event.key === 'Enter' ? 0 : STEPS[event.key];
    if (step === undefined) return;
    event.preventDefault();
    const row = Math.max(0, Math.min(rungs.length - 1, cursor + step));
    if (rungs[row]) move(placeOf(rungs[row], row, place));
  };
  return (
    <section aria-label="Message ladder">
      <header>
        <h2>Ladder</h2>
        <a href={linkTo({ ...place, to: String(origin + LONGER * (Number(place.to) - origin)) })}>Longer window</a>
        {place.page && <a href={linkTo({ ...place, page: undefined })}>First page</a>}
        {next !== undefined && <a href={linkTo({ ...place, page: String(next) })}>Next page</a>}
        <select
          aria-label="Rows"
          value={place.show ?? ''}
          onChange={(event) => move({ show: event.currentTarget.value })}
        >
          <option value="">Messages and changes</option>
          <option value="messages">Messages</option>
          <option value="changes">Changes</option>
        </select>
      </header>
      {note && <p class="note">{note}</p>}
      <div class="ladder" style={{ '--lanes': lanes.length, '--least-width': `${lanes.length * LEAST_LANE_PX}px` }}>
        <div class="lanes">
          {lanes.map((lane) => (
            <b title={lane}>{shortened(lane, Math.floor(LETTERS_ACROSS / lanes.length))}</b>
          ))}
        </div>
        <div
          ref={list}
          role="listbox"
          tabIndex={0}
          onKeyDown={onKeyDown}
          aria-label="Messages and changes"
          aria-activedescendant={cursor < 0 ? undefined : `rung-${cursor}`}
        >
          {rungs.map((rung, row) => (
            <div
              id={`rung-${row}`}
              role="option"
              class={`rung ${rung.time > at ? 'future' : ''} ${row === cursor ? 'cursor' : ''}`}
              aria-selected={row === chosen}
              onClick={() => move(placeOf(rung, row, place))}
            >
              <b class="unseen">{`${rung.from}${rung.to ? ` to ${rung.to}` : ''}:`}</b>
              <Mark rung={rung} lanes={lanes} />
              <time>{offset(rung.time - origin)}</time>
            </div>
          ))}
        </div>
        {rungs.length === 0 && <p class="empty">The logs show no such row in this time.</p>}
      </div>
    </section>
  );
}
