import type { AlarmKind } from '@belay/actors';
import type { DataLinkConfig } from '@belay/config';

export const lmpAlarms = {
  channelDown: {
    code: 'lmp-channel-down',
    severity: 'minor',
    serviceAffecting: false,
    meaning:
      'A control channel has been down for some seconds. Data links stay as they are; with no channel, no fault is localised.',
    remedy: "Check the path to the neighbour, UDP port 701, and both ends' node-id and Hello intervals.",
  },
  mismatch: {
    code: 'lmp-mismatch',
    severity: 'major',
    serviceAffecting: false,
    meaning: 'The two ends of a TE link disagree on its ids or on the properties of its data links.',
    remedy: 'Correct the end that is wrong and reload it.',
  },
  miswired: {
    code: 'lmp-miswired',
    severity: 'major',
    serviceAffecting: false,
    meaning: 'Verification found a fibre that ends elsewhere than its remote-id says.',
    remedy: 'Move the fibre and run `belay verify`, or correct remote-id at both ends.',
  },
  testFailed: {
    code: 'lmp-test-failed',
    severity: 'minor',
    serviceAffecting: false,
    meaning: "A data link's Test messages did not reach the neighbour.",
    remedy: 'Check the fibre and that its far end is a free data link of the TE link, then run `belay verify`.',
  },
  spanFailed: {
    code: 'lmp-span-failed',
    severity: 'critical',
    serviceAffecting: true,
    meaning: 'Light enters this span and does not leave it, and it carries traffic.',
    remedy: 'Repair the fibre, or the transmitter or receiver at its ends. See `belay show faults`.',
  },
  spanImpaired: {
    code: 'lmp-span-impaired',
    severity: 'minor',
    serviceAffecting: false,
    meaning: 'This span degrades its signal, or has failed on data links that carry no traffic.',
    remedy: 'Inspect the fibre and its connectors. See `belay show faults`.',
  },
  unlocalised: {
    code: 'lmp-fault-unlocalised',
    severity: 'major',
    serviceAffecting: true,
    meaning: 'A signal is bad, and the upstream neighbour has not said whether the fault lies in this span.',
    remedy: "Restore the control channel, and the neighbour's knowledge of its input signal.",
  },
} as const satisfies Record<string, AlarmKind>;

/** Whether a TE link or a data link may raise alarms. */
export const isWatched = ({ admin, shutdown }: Pick<DataLinkConfig, 'admin' | 'shutdown'>): boolean =>
  admin !== 'maintenance' && !shutdown;

const NAMED_IN_A_MESSAGE = 4;

/** Lists the first few items and counts the rest, since a message may concern thousands. */
export function someOf(items: readonly (string | number)[], separator = ', '): string {
  const rest = items.length - NAMED_IN_A_MESSAGE;
  return items.slice(0, NAMED_IN_A_MESSAGE).join(separator) + (rest > 0 ? `${separator}and ${rest} more` : '');
}

export const dataLinksText = (ids: readonly (string | number)[]): string =>
  `data link${ids.length === 1 ? '' : 's'} ${someOf(ids)}`;
