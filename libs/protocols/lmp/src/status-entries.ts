import { announceAllocation, isAllocatedHere, isBad, type Direction, type LinkRow, type Status } from './link-row';
import { zeroLike, type Id, type ObjectValue } from './objects';

/** One data link's part of a CHANNEL_STATUS object (RFC 4204, 13.13). */
export type Entry = ObjectValue<'channelStatus'>[number];

/** What a neighbour assumes of the receive direction until it is told otherwise. */
const INITIAL_RECEIVE_KEY = 'ok false';
const RECEIVE_KEYS = {
  ok: ['ok false', 'ok true'],
  degrade: ['degrade false', 'degrade true'],
  fail: ['fail false', 'fail true'],
} as const;

export const directionOf = ({ transmit }: Entry): Direction => (transmit ? 'transmit' : 'receive');

const seenOn = ({ signal, config }: LinkRow): Status => (isBad(signal) && !config.shutdown ? signal : 'ok');

/** What there is to say of a link, in the form that `LinkRow.said` stores. The neighbour's own activation is no news. */
export const keyOf = (link: LinkRow, direction: Direction): string | undefined =>
  direction === 'transmit' ? link.answer : RECEIVE_KEYS[seenOn(link)][isAllocatedHere(link) ? 1 : 0];

export const HAS_CHANGED: Record<Direction, (link: LinkRow) => boolean> = {
  transmit: ({ answer, said }) => answer !== undefined && answer !== said.transmit,
  receive: (link) => keyOf(link, 'receive') !== (link.said.receive ?? INITIAL_RECEIVE_KEY),
};

/** The entry to send: the signal received (D=0), or whether the outgoing span is guilty (D=1). */
export function entryOf(link: LinkRow, direction: Direction): Entry | undefined {
  const transmit = direction === 'transmit';
  const status = transmit ? link.answer : seenOn(link);
  return status && { id: link.config.id, active: announceAllocation(link), transmit, status };
}

/** Groups entries by their data link. An Interface_Id of zero stands for all of them (13.13). */
export function entriesByLink(entries: readonly Entry[], links: ReadonlyMap<Id, LinkRow>): Map<LinkRow, Entry[]> {
  const grouped = new Map<LinkRow, Entry[]>();
  // Only the last entry for an id and direction counts, so that repeats of the zero id cost nothing.
  const distinct = new Map(entries.map((entry) => [`${entry.transmit} ${entry.id}`, entry]));
  for (const entry of distinct.values()) {
    for (const link of entry.id === zeroLike(entry.id) ? links.values() : [links.get(entry.id)])
      if (link) grouped.set(link, [...(grouped.get(link) ?? []), entry]);
  }
  return grouped;
}
