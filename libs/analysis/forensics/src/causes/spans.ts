import { fibresOf } from '@belay/timeline';
import type { Archive } from '../logs/archive';
import type { Change } from '../logs/node-log';

/** A PE and the optical nodes under it exchange no message, so only their clocks can tie their logs together. */
const SAME_CUT_MS = 10_000;

/** The verdict on a span that `carries` a link which lost its carrier. */
export function guiltUnder(archive: Archive, { record, transition }: Change): Change | undefined {
  const port = `${record.node}/${transition.id}`;
  for (const log of archive.opticalLogs) {
    const fibres = log.config ? fibresOf(log.config).filter(({ carries }) => carries.includes(port)) : [];
    const end = fibres.length > 0 ? log.entryAt(record.time + SAME_CUT_MS) : undefined;
    if (!end) continue;
    for (const id of fibres.flatMap(({ name }) => [`${name}/receive`, `${name}/transmit`])) {
      const ref = { kind: 'lmp-span', id };
      let found = log.lastChange(ref, end);
      while ('transition' in found && found.record.time > record.time - SAME_CUT_MS) {
        if (found.transition.to === 'guilty') return found;
        found = log.lastChange(ref, found, found.index);
      }
    }
  }
  return undefined;
}
