import type { ControlChannelConfig } from '@belay/config';
import type { ChannelData } from './control-channel';
import type { Message } from './messages';
import { lmpObjects } from './objects';
import type { HelloConfig } from './pacing';

/** Belay has none of the behaviours of RFC 4207, RFC 4209 and RFC 5818. */
const NO_BEHAVIOURS = { flags: '00000000', negotiable: true };

export const helloOf = ({ helloIntervalMs, helloDeadIntervalMs }: HelloConfig): HelloConfig => ({
  helloIntervalMs,
  helloDeadIntervalMs,
});

export const helloText = ({ helloIntervalMs, helloDeadIntervalMs }: HelloConfig): string =>
  `hello ${helloIntervalMs}ms, dead ${helloDeadIntervalMs}ms`;

/** Whether proposed Hello intervals are acceptable (RFC 4204, 3.2.1). Zero is accepted only if configured here too. */
export function isAcceptable(
  { helloIntervalMs: hello, helloDeadIntervalMs: dead }: HelloConfig,
  own: ControlChannelConfig,
): boolean {
  return hello === 0 ? dead === 0 && own.helloIntervalMs === 0 : dead > hello && hello >= own.minHelloIntervalMs;
}

/** Unanswered Configs alternate with and without BehaviorConfig, which a neighbour may ignore (RFC 6898, 4). */
export function configOf(
  { config, messageId, proposal, isLegacy, unanswered }: ChannelData,
  localNodeId: string,
): Message<'Config'> {
  return {
    type: 'Config',
    localCcId: config.id,
    messageId,
    localNodeId,
    helloConfig: { ...proposal, negotiable: true },
    behaviorConfig: isLegacy || unanswered % 2 === 1 ? undefined : NO_BEHAVIOURS,
  };
}

/** RFC 4204, 12.3, and RFC 6898, 2.2. */
export function answerTo(
  config: Message<'Config'>,
  own: ControlChannelConfig,
  localNodeId: string,
): Message<'ConfigAck' | 'ConfigNack'> {
  const { helloConfig, behaviorConfig } = config;
  const head = {
    localCcId: own.id,
    localNodeId,
    remoteCcId: config.localCcId,
    messageIdAck: config.messageId,
    remoteNodeId: config.localNodeId,
  };
  const unknown = config.unknown?.filter((object) => object.class === lmpObjects.helloConfig.class) ?? [];
  const isHelloRefused = helloConfig !== undefined && !isAcceptable(helloConfig, own);
  const isBehaviorRefused = behaviorConfig !== undefined && /[^0]/.test(behaviorConfig.flags);
  if (!isHelloRefused && !isBehaviorRefused && unknown.length === 0) {
    return { type: 'ConfigAck', ...head, ...(behaviorConfig && { helloConfig, behaviorConfig }) };
  }
  return {
    type: 'ConfigNack',
    ...head,
    ...(isHelloRefused && {
      helloConfig: helloConfig.negotiable ? { ...helloOf(own), negotiable: true } : helloConfig,
    }),
    ...(isBehaviorRefused && { behaviorConfig: NO_BEHAVIOURS }),
    unknown,
  };
}
