import type { Kernel, Timers } from '@belay/actors';
import { redundancyAlarms, SummaryAlarm } from '@belay/redundancy';
import type { Condition } from './condition';
import type { Dependencies } from './dependencies';
import type { Selection } from './selection';
import { PwStatusBit } from './status';
import type { Service, Tables } from './tables';

/** A Belay that is told standby gives its bundle up within this time. */
const YIELD_MS = 1500;
const ROUND_MS = 250;
const TIMER = 'all';

/** It says active, and nothing shows that it does not forward, or that it may beside another. */
const claimsToForward = ({ remote, pseudowire }: Condition): boolean =>
  !remote?.hasNoSoleClaim && pseudowire.probe?.state !== 'Down';

/**
 * A remote PE's `both-forwarding`: two PEs go on saying active, though one has been told standby. It counts only where
 * one of them has stood by before, since PEs that are no pair always say active (RFC 6870, 5.1).
 */
export class BothForwarding {
  private readonly alarm: SummaryAlarm;
  private readonly rounds: Timers;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly dependencies: Pick<Dependencies, 'silenceLimitMsOf'>,
  ) {
    this.alarm = new SummaryAlarm(kernel, redundancyAlarms.bothForwarding, 'service', 'two remote PEs both forward');
    this.rounds = kernel.timers('both-say-active', () => this.confirm());
  }

  review(service: Service, conditions: readonly Condition[], { forwarding, unused }: Selection): void {
    if (conditions.length > 1 && conditions.some(({ remoteStatus }) => remoteStatus === PwStatusBit.standby))
      service.hasHeardStandby = true;
    const claimants = unused && service.hasHeardStandby ? [...forwarding, ...unused].filter(claimsToForward) : [];
    if (claimants.length < 2) return this.forget(service);
    const peers = claimants.map(({ pseudowire }) => pseudowire.config.peer);
    service.claims = { since: this.kernel.now, ...service.claims, peers };
    if (!service.claims.isLasting) this.lookAgain();
  }

  forget(service: Service): void {
    if (!service.claims) return;
    service.claims = undefined;
    this.alarm.set(service.config.name, 0, false);
  }

  private lookAgain(): void {
    if (!this.rounds.isRunning(TIMER)) this.rounds.start(TIMER, ROUND_MS);
  }

  /** A PE may have died saying active, so two claims count only once they have outlasted the detection of that. */
  private confirm(): void {
    const limits = new Map<string, number>();
    for (const { claims, config } of this.tables.services.values()) {
      if (!claims || claims.isLasting) continue;
      for (const peer of claims.peers) limits.set(peer, limits.get(peer) ?? this.dependencies.silenceLimitMsOf(peer));
      const lastedMs = this.kernel.now - claims.since - YIELD_MS;
      if (claims.peers.some((peer) => lastedMs < (limits.get(peer) as number))) this.lookAgain();
      else this.alarm.set(config.name, 0, (claims.isLasting = true));
    }
  }
}
