import { causedBy, type Reason } from '@belay/actors';
import type { LightState } from '@belay/circuits';
import { miswiringText } from './link-condition';
import { isMiswired, remoteIdOf, signalRef, type LinkRow } from './link-row';
import { lmpReasons } from './reasons';
import type { TeLinkData } from './te-link';

/** One of a lightpath's data links on this node. A one-way cross-connect only receives on one, and only sends on the other. */
export interface Port {
  link: LinkRow;
  teLink: TeLinkData;
  isInput: boolean;
  isOutput: boolean;
  /** A control channel to its neighbour is up. */
  isHeard: boolean;
}

export interface Condition {
  state: LightState;
  reason: Reason;
  /** The fault lies at this node or in a span of its own. */
  isCause?: true;
  /** No alarm of a span tells of it. `late` if it may well end by itself. */
  alarm?: 'now' | 'late';
}

interface Surroundings {
  /** The hardware confirms cross-connects, and has not reported any yet. */
  isHardwareUnheard: boolean;
  /** No other node is known to have a part of the lightpath, and so to watch the light that this one sends. */
  isHandMade: boolean;
}

type Rule = (port: Port, surroundings: Surroundings) => Condition | false | undefined;

const own = ({ link }: Port, reason: Reason): Reason => causedBy(reason, signalRef(link.name));
const far = ({ link, teLink }: Port, reason: Reason): Reason =>
  causedBy(reason, signalRef(`${teLink.config.remoteId}/${remoteIdOf(link)}`, teLink.neighbor));
const broken = (reason: Reason, alarm: Condition['alarm']): Condition => ({
  state: 'down',
  reason,
  isCause: true,
  alarm,
});

/** The first that holds for any port gives the condition. */
const RULES: readonly Rule[] = [
  ({ link }) => link.config.shutdown && broken(lmpReasons.shutDown(), 'now'),
  ({ link }) => isMiswired(link) && broken(lmpReasons.miswired(miswiringText(link)), 'now'),
  ({ link }, { isHardwareUnheard }) =>
    link.isUnconfirmed && !isHardwareUnheard && broken(lmpReasons.unconfirmed(), 'late'),
  (port) =>
    port.isInput &&
    port.link.signal === 'fail' &&
    port.link.guilty.receive && {
      state: 'down',
      reason: own(port, lmpReasons.spanFailed('receive', port.teLink.neighbor)),
      isCause: true,
    },
  (port) =>
    port.isInput &&
    port.link.signal === 'fail' && {
      state: 'down',
      reason: own(
        port,
        port.link.verdict === 'ok' ? lmpReasons.upstreamFault(port.teLink.neighbor) : lmpReasons.noSignal(),
      ),
    },
  (port) =>
    port.isOutput &&
    port.isHeard &&
    port.link.farSignal === 'fail' && {
      state: 'dark beyond',
      reason: far(port, lmpReasons.darkAtNeighbor(port.teLink.neighbor)),
    },
  ({ link, teLink, isHeard }) =>
    isHeard &&
    link.isFailedAtNeighbor && {
      state: 'dark beyond',
      reason: lmpReasons.downAtNeighbor(teLink.neighbor),
      alarm: 'late',
    },
  ({ link }) => link.isUnconfirmed && { state: 'unknown', reason: lmpReasons.hardwareUnheard() },
  (port) =>
    port.isInput && port.link.signal === 'unknown' && { state: 'unknown', reason: own(port, lmpReasons.unmonitored()) },
  ({ isOutput, isHeard, teLink }, { isHandMade }) =>
    isHandMade && isOutput && !isHeard && { state: 'unknown', reason: lmpReasons.neighborUnheard(teLink.neighbor) },
];

/** The state of this node's part of a lightpath that it has lit. */
export function conditionOf(ports: readonly Port[], surroundings: Surroundings): Condition {
  for (const rule of RULES) {
    for (const port of ports) {
      const found = rule(port, surroundings);
      if (found)
        return { ...found, reason: causedBy(lmpReasons.onLink(port.link.name, found.reason), found.reason.cause) };
    }
  }
  return { state: 'lit', reason: lmpReasons.lit() };
}
