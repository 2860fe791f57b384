import { causedBy, type Reason } from '@belay/actors';
import type { BundleServices } from '@belay/lacp';
import { isLost, type Condition } from './condition';
import { penaltyOfService } from './penalties';
import { MTU_KIND, Penalty, penaltyOf, PROBE_KIND } from './probe';
import { pseudowireReasons } from './reasons';
import { AC_FAULTS, PwStatusBit } from './status';
import type { Dependencies } from './dependencies';
import { hasSeveralEnds, type Pseudowire, type Reach, type Service, type Tables } from './tables';

function reachOf({ config }: Service, conditions: readonly Condition[]): Reach {
  let reach: Reach = 'lost';
  for (const condition of conditions) {
    if (isLost(condition)) continue;
    const { remoteStatus } = condition;
    if (remoteStatus & AC_FAULTS) reach = reach === 'lost' ? 'far circuit down' : reach;
    else if (remoteStatus & PwStatusBit.standby && config.mode !== 'master') reach = 'standby';
    else return 'active';
  }
  return reach;
}

function whyPenalised({ config, pseudowires, penalty }: Service): Reason {
  const { id } = pseudowires.find((each) => penaltyOf(each) === penalty) as Pseudowire;
  const [kind, reason] =
    penalty === Penalty.failed ? [PROBE_KIND, pseudowireReasons.probesFail] : [MTU_KIND, pseudowireReasons.mtuTooSmall];
  return causedBy(reason(config.name), { kind, id });
}

/** Tells each bundle how its services fare on this node, so that mLACP can put it where they work. */
export class Coupling {
  private readonly changed = new Set<string>();

  constructor(
    private readonly tables: Tables,
    private readonly dependencies: Pick<Dependencies, 'bundles' | 'dataplane'>,
  ) {}

  update(service: Service, conditions: readonly Condition[]): void {
    const homes = this.tables.homesOf(service);
    const isCarriable =
      homes.length > 0 &&
      conditions.length > 0 &&
      !service.config.shutdown &&
      !hasSeveralEnds(service) &&
      this.dependencies.dataplane.abilities?.pseudowires;
    const found = isCarriable ? reachOf(service, conditions) : undefined;
    const penalty = (found && penaltyOfService(this.tables, service, conditions)) || undefined;
    // A new circuit that has yet to come up must not move the bundle under the others.
    const isComing = (found === 'lost' || penalty === Penalty.failed) && service.isNew && service.reach === undefined;
    const reach = isComing ? undefined : found;
    if (reach === service.reach && penalty === service.penalty) return;
    service.reach = reach;
    service.penalty = penalty;
    this.mark(service);
  }

  mark(service: Service): void {
    for (const bundle of this.tables.homesOf(service)) this.changed.add(bundle);
  }

  flush(): boolean {
    if (this.changed.size === 0) return false;
    for (const bundle of this.changed) this.dependencies.bundles.setServices(bundle, this.summaryOf(bundle));
    this.changed.clear();
    return true;
  }

  private summaryOf(bundle: string): BundleServices | undefined {
    const { tables } = this;
    const services = [...tables.dependingOn('bundle', bundle)].filter(
      (service) => service.reach && tables.homesOf(service).includes(bundle),
    );
    if (services.length === 0) return undefined;
    const lost = services.filter(({ reach }) => reach === 'lost');
    const missed = lost.filter(({ config }) => !config.keepsBundle);
    const [failed = [], tooSmall = []] = [Penalty.failed, Penalty.tooSmall].map((kind) =>
      services.filter(({ penalty, config }) => penalty === kind && !config.keepsBundle),
    );
    const fatal = [...missed, ...failed].find(({ config }) => config.failBundle);
    const worst = fatal ?? missed[0] ?? failed[0] ?? tooSmall[0];
    const refused = services.some(({ reach }) => reach === 'active')
      ? undefined
      : services.find(({ reach }) => reach === 'standby');
    const about = (service: Service | undefined, reason: typeof pseudowireReasons.allLost) =>
      service && causedBy(reason(service.config.name), { kind: 'service', id: service.config.name });
    return {
      carried: services.length - missed.length,
      failed: failed.length || undefined,
      tooSmall: tooSmall.length || undefined,
      loss: worst?.penalty ? whyPenalised(worst) : about(worst, pseudowireReasons.allLost),
      failsBundle: fatal && true,
      allLost: about(lost.length === services.length ? lost[0] : undefined, pseudowireReasons.allLost),
      allStandby: about(refused, pseudowireReasons.usedElsewhere),
    };
  }
}
