import type { RecordId } from '@belay/console-api';
import { useEffect, useLayoutEffect, useState } from 'preact/hooks';

/** All that is being looked at. It lives in the address, so that a link keeps the view. */
export type Place = Partial<
  Record<
    'incident' | 'lanes' | 'from' | 'to' | 'at' | 'node' | 'actor' | 'record' | 'row' | 'find' | 'page' | 'show',
    string
  >
>;

const read = (): Place => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export function queryOf(values: Record<string, string | number | undefined>): string {
  const given = Object.entries(values).filter(([, value]) => value !== undefined && value !== '');
  return new URLSearchParams(given.map(([key, value]) => [key, String(value)])).toString();
}

export const linkTo = (place: Place): string => `#${queryOf(place)}`;

export const recordKey = ({ node, seq }: RecordId): string => `${node}:${seq}`;

/** Browsers refuse a page that rewrites its address at the pace of a dragged slider. */
const ADDRESS_DELAY_MS = 120;

/** Changes the place without adding to the browser's history, as links do. */
export type Move = (change: Place) => void;

export function usePlace(): [Place, Move] {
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
  return [place, (change) => setPlace((before) => ({ ...before, ...change }))];
}
