import * as z from 'zod';

export const callback: z.ZodType = z.custom((value) => typeof value === 'function', 'expected a function').optional();

/** Throws a TypeError that names the function, and the first field of `value` that is wrong. */
export function checked(caller: string, schema: z.ZodType, value: unknown): void {
  const [issue] = schema.safeParse(value).error?.issues ?? [];
  if (issue) throw new TypeError(`${caller}: ${z.core.toDotPath(issue.path)}: ${issue.message}`);
}
