import { runService, type ServiceOptions } from '@belay/service';

/** Decides which pseudowire is active (RFC 7275, 9.1). */
export const serve = (options: ServiceOptions): Promise<void> => runService('pw-red', options);
