import type { Freshness, Status } from '@belay/console-api';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { REFRESH_MS, UNREACHABLE, useAnswer, useOverdue } from './answer';
import { CircuitPage } from './circuit/circuit-page';
import { AlarmsPage } from './lists/alarms';
import { CircuitsPage } from './lists/circuits';
import { GroupsPage } from './lists/groups';
import { IncidentsPage } from './lists/incidents';
import { NodePage } from './node/node-page';
import { linkTo, momentOf, type PageProps, type Place, usePlace } from './place';
import { rove, SearchBox } from './search-box';
import { SIGNED_OUT } from './sign-in';
import { ThemeChoice } from './theme';
import { dayAndSecond } from './wording';

const LISTS = new Map<string, [title: string, page: (props: PageProps) => VNode]>([
  ['circuits', ['Circuits', CircuitsPage]],
  ['nodes', ['Nodes', GroupsPage]],
  ['incidents', ['Incidents', IncidentsPage]],
  ['alarms', ['Alarms', AlarmsPage]],
]);
const MODES: Record<Freshness['mode'], string> = { live: 'Live', replay: 'Replay', reading: 'Reading', stale: 'Stale' };

function viewOf({ view, circuit, q, node, at, incident, lanes }: Place): string {
  if (view || q) return view ?? 'circuits';
  return circuit ? 'circuit' : node || at || incident || lanes ? 'node' : 'circuits';
}

function lagText({ mode, behindMs }: Freshness, { endTime }: Status): string {
  if (mode === 'replay') return `to ${dayAndSecond(endTime)}`;
  return mode === 'reading' ? '' : behindMs < 2000 ? 'under 2 s behind' : `${Math.round(behindMs / 1000)} s behind`;
}

export function Console(): VNode {
  const { place, move, go } = usePlace();
  const { value: status, freshness, error } = useAnswer<Status>('status', {}, { everyMs: REFRESH_MS });
  const isOverdue = useOverdue();
  const view = viewOf(place);
  const [title, List] = LISTS.get(view) ?? [];
  const trouble = error ?? freshness?.trouble ?? (isOverdue ? UNREACHABLE : undefined);
  const isPast = view === 'node' && Boolean(place.at ?? place.to);
  const mode = trouble ? 'stale' : freshness?.mode === 'live' && isPast ? 'replay' : (freshness?.mode ?? 'reading');
  const everyMs = freshness?.mode === 'replay' ? undefined : REFRESH_MS;
  const props = { place, move, everyMs };
  const main = useRef<HTMLElement>(null);
  const subject = view === 'circuit' ? place.circuit : view === 'node' ? place.incident : place.page;
  useLayoutEffect(() => {
    scrollTo(0, 0);
    // The link that was followed is gone, and the keyboard's place with it.
    const isSearching = document.activeElement?.matches('.top input') && List;
    if (!isSearching && !document.activeElement?.matches('.top a')) main.current?.focus({ preventScroll: true });
  }, [view, subject]);
  document.title = `${title ?? place.node ?? place.circuit ?? 'Node'} · Belay`;
  const moment = momentOf(place);
  const listPlace = (name: string, q = place.q): Place => {
    const isImplied = name === 'circuits' && !Object.values(moment).some(Boolean);
    return { view: isImplied ? undefined : name, q, ...moment };
  };
  return (
    <>
      <header class="top">
        <a class="brand" href="#">
          Belay
        </a>
        <nav aria-label="Lists">
          {Array.from(LISTS, ([name, [text]]) => (
            <a href={linkTo(listPlace(name))} aria-current={name === view ? 'page' : undefined}>
              {text}
            </a>
          ))}
        </nav>
        <SearchBox
          text={place.q ?? ''}
          onSearch={(q) => (List ? move({ q, page: undefined }) : go(listPlace('circuits', q)))}
        />
        <span class="freshness">
          <b class={`mode ${mode}`} role="status">
            {MODES[mode]}
          </b>
          <small>
            {status &&
              freshness &&
              !isOverdue &&
              !isPast &&
              !(trouble && freshness.behindMs < 2000) &&
              lagText(freshness, status)}
          </small>
        </span>
        <ThemeChoice />
        {status?.user && (
          <a class="user" href="api/console/sign-out" title={status.user}>
            Sign out
          </a>
        )}
        {trouble && (
          <p role="alert">
            {trouble} {trouble === SIGNED_OUT && <button onClick={() => location.reload()}>Sign in</button>}
          </p>
        )}
      </header>
      <main ref={main} tabIndex={-1} class={`${view}-page ${mode}`} onKeyDown={rove}>
        {status?.notes.map((note) => (
          <p class="note">{note}</p>
        ))}
        {List && <h1 class="unseen">{title}</h1>}
        {List && (place.at ?? place.incident) && (
          <p class="note">
            The lists are not of the moment that you came from, but a node opens at it.{' '}
            <a href={linkTo({ view: place.view, q: place.q })}>Leave that moment</a>
          </p>
        )}
        {List && <List {...props} />}
        {view === 'circuit' && <CircuitPage key={place.circuit} {...props} />}
        {view === 'node' && <NodePage {...props} />}
        {!List && view !== 'circuit' && view !== 'node' && <p role="alert">This link has no valid view.</p>}
      </main>
    </>
  );
}
