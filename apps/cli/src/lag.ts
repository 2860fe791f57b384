import type { Accounted } from './fleet-account';
import { print, warn } from './terminal';

/** JSON keeps its shape, so there a lag is told apart, and only if it is long enough to matter. */
export async function tellLag({ lag, behindMs }: Accounted<object>, isJson = false): Promise<void> {
  if (!isJson) await print(lag);
  else if (behindMs >= 1000) warn(lag);
}
