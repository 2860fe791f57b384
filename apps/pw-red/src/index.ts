import { runService, type ServiceOptions } from '@belay/service';

export const serve = (options: ServiceOptions): Promise<void> => runService('pw-red', options);
