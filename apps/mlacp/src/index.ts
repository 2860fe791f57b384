import { runService, type ServiceOptions, WitnessController } from '@belay/service';
import { Module } from '@nestjs/common';

@Module({ controllers: [WitnessController] })
class MlacpModule {}

/** Follows every bundle across its members, and is their witness in a split brain. */
export const serve = (options: ServiceOptions): Promise<void> => runService('mlacp', [MlacpModule], options);
