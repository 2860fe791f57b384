import { listSegments, type ReadableDisk } from '@belay/event-log';
import type { Fetched, Place } from './messages';

const FETCH_BYTES = 2 ** 20;

/** Answers a replica's fetch with bytes as they lie on the disk, so that a restore costs the gateway no parsing. */
export function fetchFrom(disk: ReadableDisk, place: Place, seq: number): Buffer {
  const names = listSegments(disk).map(({ name }) => name);
  const segment = names.find((name) => name === place.segment) ?? names.at(-1);
  const offset = segment === place.segment ? place.offset : 0;
  const bytes = segment ? disk.read(segment, offset, FETCH_BYTES) : new Uint8Array();
  const successor = segment && bytes.length < FETCH_BYTES ? names[names.indexOf(segment) + 1] : undefined;
  const next = successor ? { segment: successor, offset: 0 } : { segment, offset: offset + bytes.length };
  return Buffer.concat([Buffer.from(`${JSON.stringify({ next, seq } satisfies Fetched)}\n`), bytes]);
}
