import * as z from 'zod';
import { type Format, key, type MappingFormat } from './format';
import { circuitId, flag, freeText, label, nodeName } from './scalars';

/** The keys that peers, groups, bundles, ports, services and links have in common. */
export const administered = {
  description: key('description', freeText, 'Free text. Commands also find the object by any part of it.')
    .optional()
    .hitless(),
  shutdown: key('shutdown', flag, 'Keeps the object configured and out of service.').default('false').hitlessTo(false),
};

/** What a bundle or service is sold as. Commands find it by these. */
export const sold = {
  customer: key('customer', label(200), 'Who it is sold to.').optional().hitless(),
  circuit: key('circuit', circuitId, 'The circuit that it is a part of. Default: one under its own name.')
    .optional()
    .hitless(),
};

type Named<T> = T & { name: string };

/** Reads a mapping from names to sections as a list. */
export function named<T extends object>(item: z.ZodType<T>): z.ZodType<Named<T>[]> {
  return z.record(nodeName, item).transform((items) => Object.entries(items).map(([name, one]) => ({ name, ...one })));
}

/** Objects of a `kind` that are written under their names, as peers are. */
export function namedObjects<T extends object>(kind: string, item: MappingFormat<T>): Format<Named<T>[]> {
  const write = (items: Named<T>[]) => Object.fromEntries(items.map((one) => [one.name, item.write(one)]));
  return Object.assign(named(item), { write, entries: { kind, mapping: item.mapping } });
}
