import type { IncidentSummary, RecordId } from '@belay/console-api';
import { useEffect, useLayoutEffect, useState } from 'preact/hooks';

/** All that is being looked at. It lives in the address, so that a link keeps the view. */
export type Place = Partial<Record<ListKey | 'circuit' | 'month' | (typeof MOMENT)[number] | NodeKey, string>>;
type ListKey = 'view' | 'q' | 'state' | 'page';
type NodeKey = 'node' | 'actor' | 'record' | 'row' | 'find' | 'show';
const MOMENT = ['incident', 'lanes', 'from', 'to', 'at'] as const;

/** The moment and the incident, which stay as one goes from node to node. */
export const momentOf = (place: Place): Place => Object.fromEntries(MOMENT.map((key) => [key, place[key]]));

/** The link holds the window itself, and so outlives the list. */
export const placeOfIncident = ({ id, from, to, nodes }: IncidentSummary): Place => ({
  incident: id,
  from: String(from),
  to: String(to),
  at: String(from),
  lanes: nodes.join(','),
  node: nodes[1] ?? nodes[0],
});

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z| ?UTC|[-+ ]\d\d:?\d\d)?)?$/i;
const LATEST = 1e14;

/** Milliseconds since 1970, or ISO 8601, which is in UTC unless it names a zone. NaN for anything else. */
export function timeOf(text: string | undefined): number | undefined {
  if (!text) return undefined;
  if (/^\d{10,}(\.\d+)?$/.test(text)) return Number(text) < LATEST ? Number(text) : NaN;
  const [, day, clock = '00:00', zone = 'Z'] = ISO_TIME.exec(text.trim()) ?? [];
  // A browser takes 30 February for a day in March, and a plus in an address for a space.
  const isDay = new Date(`${day}T00:00Z`).toJSON()?.startsWith(day ?? '');
  return isDay ? Date.parse(`${day}T${clock}${zone.replace(/ ?UTC/i, 'Z').replace(' ', '+')}`) : NaN;
}

const read = (): Place => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export function queryOf(values: Record<string, string | number | undefined>): string {
  const given = Object.entries(values).filter(([, value]) => value !== undefined && value !== '');
  return new URLSearchParams(given.map(([key, value]) => [key, String(value)])).toString();
}

export const linkTo = (place: Place): string => `#${queryOf(place)}`;

/** The search for a name and no longer one. */
export const exactly = (name: string): string => (name.includes('"') ? name : `"${name}"`);

export const recordKey = ({ node, seq }: RecordId): string => `${node}:${seq}`;

/** The state chart and the tables go to the record's node. */
export const placeOfRecord = (record: RecordId, { node, actor }: Place): Place => ({
  record: recordKey(record),
  node: record.node,
  actor: record.node === node ? actor : undefined,
});

/** Browsers refuse a page that rewrites its address at the pace of a dragged slider. */
const ADDRESS_DELAY_MS = 120;

/** Changes the place without adding to the browser's history, as links do. */
export type Move = (change: Place) => void;

/** What every page is given. */
export interface PageProps {
  place: Place;
  move: Move;
  /** How often to ask again, if there can be news. */
  everyMs: number | undefined;
}

/** `go` is as a link, but takes effect before the next key is typed. */
export function usePlace(): { place: Place; move: Move; go(place: Place): void } {
  const [place, setPlace] = useState(read);
  useLayoutEffect(() => {
    const follow = (): void => setPlace(read());
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  useEffect(() => {
    const { hash } = location;
    const write = (): unknown => hash === location.hash && history.replaceState(null, '', linkTo(place));
    const timer = setTimeout(write, ADDRESS_DELAY_MS);
    return () => clearTimeout(timer);
  }, [place]);
  return {
    place,
    move: (change) => setPlace((before) => ({ ...before, ...change })),
    go(next) {
      history.pushState(null, '', linkTo(next));
      setPlace(next);
    },
  };
}
