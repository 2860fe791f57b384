import type { BfdConfig } from '@belay/config';
import { Diagnostic } from './messages';
import type { Remote } from './pacing';

/**
 * A member that cannot use ICCP tells its peer through BFD what it has stopped forwarding, so that the peer can take
 * over: everything, or only what the member knew that the peer could forward.
 */
export type Concession = 'all' | 'protected';

export const CONCESSION_DIAGNOSTICS = { all: Diagnostic.pathDown, protected: Diagnostic.concatenatedPathDown } as const;

/**
 * Another vendor's diagnostic concedes nothing, and may be left over from an earlier failure (RFC 5880, 6.8.1). So that
 * Belays that have never had an LDP session know each other, a conceding one's interval ends in these microseconds.
 */
const BELAY_MARK_US = 19;

export const withBelayMark = (config: BfdConfig): BfdConfig => ({
  ...config,
  intervalMs: Math.ceil(config.intervalMs) + BELAY_MARK_US / 1000,
});

/** What the peer's last packet concedes. `isBelay` says that ICCP has shown the peer to be one. */
export function concessionFrom({ remote, isBelay }: { remote?: Remote; isBelay?: boolean }): Concession | undefined {
  if (!remote || !(isBelay || remote.requiredMinRxUs % 1000 === BELAY_MARK_US)) return undefined;
  return (['all', 'protected'] as const).find((each) => CONCESSION_DIAGNOSTICS[each] === remote.diagnostic);
}
