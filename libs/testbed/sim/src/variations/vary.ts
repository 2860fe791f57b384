import type { Variation } from '../topology';
import { addFallback, GROUP_VARIATIONS } from './group-variations';
import { NODE_VARIATIONS } from './node-variations';
import { OPTICAL_VARIATIONS } from './optical-variations';
import { PEER_VARIATIONS } from './peer-variations';
import { addTransports, SERVICE_VARIATIONS } from './service-variations';

const VARIATIONS = [
  ...NODE_VARIATIONS,
  ...PEER_VARIATIONS,
  ...GROUP_VARIATIONS,
  ...SERVICE_VARIATIONS,
  ...OPTICAL_VARIATIONS,
];

/** Applies none of the variations, a few, or many. Together they draw every key and mode of a configuration. */
export const vary: Variation = (choices, topology) => {
  const share = choices.pick([0, 0, 0.1, 0.2, 0.4]);
  for (const variation of VARIATIONS) if (choices.chance(share)) variation(choices, topology);
  addTransports(choices, topology);
  if (choices.chance(share)) addFallback(choices, topology);
};
