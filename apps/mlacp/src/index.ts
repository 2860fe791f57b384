import { runService, type ServiceOptions } from '@belay/service';

/** Decides which PE's links are active (RFC 7275, 9.2). */
export const serve = (options: ServiceOptions): Promise<void> => runService('mlacp', options);
