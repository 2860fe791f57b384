import type { UnitDefinition } from '@belay/actors';
import type { IccpApplication } from '@belay/iccp';
import type { HostInput } from './host-contract';

export const gatewayUnit = (_applications: readonly IccpApplication[]): UnitDefinition => ({
  name: 'gateway',
  stateFormat: 1,
  create: (kernel) => ({
    configure: () => undefined,
    handle(input: HostInput) {
      if (input.type === 'host.alarm') kernel.alarms.set(input.kind, input.subject, input.message);
      if (input.type === 'stop') kernel.emit({ type: 'stopped' });
    },
  }),
});
