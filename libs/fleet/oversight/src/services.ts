import type { Share } from '@belay/timeline';
import { Localiser } from './localiser';
import type { Oversight } from './oversight';
import { Witness } from './witness';

export const SERVICE_NAMES = ['mlacp', 'pw-red', 'fault-localiser'] as const;
export type ServiceName = (typeof SERVICE_NAMES)[number];

export interface FleetService extends Share {
  oversee(partition: number, saved?: unknown): Oversight;
}

/** Each service's part of the account, and its own logic. */
export const FLEET_SERVICES: Record<ServiceName, FleetService> = {
  mlacp: {
    wants: ({ services, light }) => services.length === 0 && !light,
    keepsFailures: false,
    keepsPseudowires: false,
    oversee: (partition, saved) => new Witness('mlacp', partition, saved),
  },
  'pw-red': {
    wants: ({ services }) => services.length > 0,
    keepsFailures: false,
    keepsPseudowires: true,
    oversee: (partition, saved) => new Witness('pw-red', partition, saved),
  },
  'fault-localiser': {
    wants: ({ light }) => light !== undefined,
    keepsFailures: true,
    keepsPseudowires: false,
    oversee: (_, saved) => new Localiser(saved),
  },
};
