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
    meaning: 'A Test or a trace has shown that a fibre ends elsewhere than its remote-id says.',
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
  monitorSilent: {
    code: 'lmp-monitor-silent',
    severity: 'major',
    serviceAffecting: false,
    meaning:
      'The reports of a signal have stopped, or the agent of the optical hardware is gone. A fault that it last reported stands.',
    remedy: 'Start the agent again. If it is gone for good, `belay signal LINK unknown` withdraws its reports.',
  },
  lightpathDown: {
    code: 'lightpath-down',
    severity: 'critical',
    serviceAffecting: true,
    meaning:
      'A lightpath is on a data link that is miswired or shut down, or the hardware lacks its cross-connect. A loss of light has the alarm of its span instead.',
    remedy:
      'See `belay show circuits` for the data link, and move its fibre back, or mend the configuration or the hardware.',
  },
  lightpathBlocked: {
    code: 'lightpath-blocked',
    severity: 'major',
    serviceAffecting: false,
    meaning: 'A new lightpath is not lit, because one of its data links is failed, miswired or taken.',
    remedy: 'Repair the link, and the lightpath is lit. Or move the lightpath to another.',
  },
} as const satisfies Record<string, AlarmKind>;

/** Whether the spans and failed tests of a TE link or a data link may raise alarms. */
export const isWatched = ({ admin, shutdown }: Pick<DataLinkConfig, 'admin' | 'shutdown'>): boolean =>
  admin !== 'maintenance' && !shutdown;

/** Among an alarm's objects, this is followed by an interface of the node that rides on the data links. */
export const CARRIED = 'carried ';

/** What rides on some data links, as an alarm's objects. */
export const ridersOf = (node: string, links: readonly { circuit?: string; config: DataLinkConfig }[]): string[] =>
  links.flatMap(({ circuit, config }) => [
    ...(circuit === undefined ? [] : [circuit]),
    ...carriedOn(node, config).map((name) => CARRIED + name),
  ]);

/** Of the interfaces that a data link carries, those of this node. */
export const carriedOn = (node: string, { carries = [] }: Pick<DataLinkConfig, 'carries'>): string[] =>
  carries.flatMap((name) =>
    !name.includes('/') ? name : name.startsWith(`${node}/`) ? name.slice(node.length + 1) : [],
  );

/** The reason of the planned work on some data links, if there is some on each. */
export const workOn = (links: readonly { work?: string }[]): string | undefined =>
  links.every(({ work }) => work !== undefined) ? links[0]?.work : undefined;

const NAMED_IN_A_MESSAGE = 4;

/** Lists the first few items and counts the rest, since a message may concern thousands. */
export function someOf(items: readonly (string | number)[], separator = ', '): string {
  const rest = items.length - NAMED_IN_A_MESSAGE;
  return items.slice(0, NAMED_IN_A_MESSAGE).join(separator) + (rest > 0 ? `${separator}and ${rest} more` : '');
}

export const dataLinksText = (ids: readonly (string | number)[]): string =>
  `data link${ids.length === 1 ? '' : 's'} ${someOf(ids)}`;
