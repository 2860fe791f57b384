import { runService, type ServiceOptions, WitnessController } from '@belay/service';
import { Module } from '@nestjs/common';

@Module({ controllers: [WitnessController] })
class PwRedModule {}

/** Follows every service from end to end, and is the witness of those that PW-RED elects. */
export const serve = (options: ServiceOptions): Promise<void> => runService('pw-red', [PwRedModule], options);
