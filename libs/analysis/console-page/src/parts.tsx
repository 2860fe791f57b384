import { PAGE_ROWS, type Some } from '@belay/console-api';
import type { ComponentChildren, VNode } from 'preact';
import { type Answer, UNREACHABLE } from './answer';
import { linkTo, type Place } from './place';
import { SIGNED_OUT } from './sign-in';
import { figure, STATE_WORDS } from './wording';

export const StateBadge = ({ state }: { state: string }): VNode => (
  <span class={`badge ${state}`}>{STATE_WORDS[state]}</span>
);

/** The page's top says it if the server does not answer, so here that is only hinted at. */
export function Failure({ of: { error, value } }: { of: Answer<unknown> }): VNode | null {
  if (error === UNREACHABLE) return value ? null : <p class="empty">No answer.</p>;
  return error && error !== SIGNED_OUT ? <p role="alert">{error}</p> : null;
}

interface PanelProps {
  title: string;
  /** If the title changes, the name by which the panel is known all the same. */
  name?: string;
  /** Beside the title. */
  aside?: ComponentChildren;
  answer?: Answer<unknown>;
  class?: string;
  children?: ComponentChildren;
}

export function Panel({ title, name = title, aside, answer, class: kind, children }: PanelProps): VNode {
  return (
    <section aria-label={name} class={kind} aria-busy={answer?.isBusy}>
      <header>
        <h2>{title}</h2>
        {aside}
      </header>
      {answer && <Failure of={answer} />}
      {answer?.isBusy && !answer.value && <p class="empty">Loading…</p>}
      {children}
    </section>
  );
}

/** A list that is still being read, or is out of date, cannot say that there is nothing. */
export function Nothing({ of: { value, freshness }, q }: { of: Answer<Some<unknown>>; q?: string }): VNode | null {
  if (value?.total !== 0) return null;
  const none = q?.trim() ? 'None matches the search.' : 'None.';
  return (
    <p class="empty">
      {{ reading: 'Still reading…', stale: 'None is known.', live: none, replay: none }[freshness?.mode ?? 'stale']}
    </p>
  );
}

export function Count({ of: { value, freshness } }: { of: Answer<Some<unknown>> }): VNode {
  const isKnown = freshness?.mode !== 'reading' && (freshness?.mode !== 'stale' || value?.total !== 0);
  return <small>{value && isKnown && figure(value.total)}</small>;
}

export function Pager({ list, place }: { list?: Some<unknown>; place: Place }): VNode | null {
  const start = Number(place.page ?? 0);
  if (!list || (start === 0 && list.total <= PAGE_ROWS)) return null;
  const link = (first: number): string => linkTo({ ...place, page: first > 0 ? String(first) : undefined });
  return (
    <footer>
      <span>{`${figure(Math.min(start + 1, list.total))} to ${figure(Math.min(start + PAGE_ROWS, list.total))} of ${figure(list.total)}`}</span>
      {start > 0 && <a href={link(Math.min(start, list.total) - PAGE_ROWS)}>Previous</a>}
      {start + PAGE_ROWS < list.total && <a href={link(start + PAGE_ROWS)}>Next</a>}
    </footer>
  );
}

/** On a phone its rows become cards, whose cells are named by `data-label`. */
export function Table({
  columns,
  caption,
  children,
}: {
  columns: string[];
  caption?: ComponentChildren;
  children: ComponentChildren;
}): VNode {
  return (
    <table>
      {caption && <caption>{caption}</caption>}
      <thead>
        <tr>
          {columns.map((column) => (
            <th scope="col">{column}</th>
          ))}
        </tr>
      </thead>
      <tbody>{children}</tbody>
    </table>
  );
}

/** What a node that is gone last said has no colour. */
export function Role({ role, isLastKnown }: { role: string; isLastKnown: boolean }): VNode {
  return isLastKnown ? (
    <span class="role">{role} (last known)</span>
  ) : (
    <span class="role" data-value={role}>
      {role}
    </span>
  );
}
