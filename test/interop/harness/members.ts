import { Gateway } from './gateway';
import type { Testbed } from './testbed';

/** Two members of a group, on one wire. */
export function members(bed: Testbed, peer: object = {}): [Gateway, Gateway] {
  return bed.pair('pe1', 'pe2').map((host, index) => {
    const other = `pe${2 - index}`;
    return new Gateway(host, {
      'router-id': `10.0.0.${index + 1}`,
      peers: { [other]: { address: `10.0.0.${2 - index}`, bfd: { interval: '200ms' }, ...peer } },
      'redundancy-groups': [{ id: 1, members: [other] }],
    });
  }) as [Gateway, Gateway];
}
