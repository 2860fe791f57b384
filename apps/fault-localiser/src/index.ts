import { runService, type ServiceOptions } from '@belay/service';

/** Follows spans and risk groups across nodes, and keeps the fleet's faults. It tells no gateway anything. */
export const serve = (options: ServiceOptions): Promise<void> => runService('fault-localiser', [], options);
