import { runService, type ServiceOptions } from '@belay/service';

/** Finds the span that failed (RFC 4204, 6.2). */
export const serve = (options: ServiceOptions): Promise<void> => runService('fault-localiser', options);
