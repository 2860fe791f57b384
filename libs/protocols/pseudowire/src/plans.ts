import type { Kernel, Reason } from '@belay/actors';
import { planForLoss } from '@belay/dataplane';
import type { Condition, ConditionReader, LocalRole } from './condition';
import type { PseudowireNotice, PseudowirePlan } from './contract';
import type { Dependencies } from './dependencies';
import { pseudowireReasons } from './reasons';
import { isUp, type Selector } from './selection';
import { PwStatusBit } from './status';
import type { Pseudowire, Service, Tables } from './tables';
import { Wildcards } from './wildcards';

const planForWildcard = (peer: string, groupId: number): string => `${peer} takes group ${groupId}`;

/**
 * Works out ahead which pseudowire each service would use: on a member that stands by, once its plan is carried out,
 * and on a remote PE, once a member says active for a whole group.
 */
export class ServicePlans {
  private readonly wildcards: Wildcards;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly dependencies: Dependencies,
    private readonly reader: ConditionReader,
    private readonly selector: Selector,
  ) {
    this.wildcards = new Wildcards(tables, dependencies.ldp);
  }

  /** Takes what PW-RED has planned. */
  take({ peer, services }: PseudowirePlan): void {
    const name = peer === undefined ? undefined : planForLoss(peer);
    for (const [each, generation] of services) {
      const service = this.tables.services.get(each);
      if (!service?.elected) continue;
      service.plan = name === undefined ? undefined : { name, generation };
      this.tables.stale.add(service);
    }
  }

  /** Call it once the service's status has been advertised, and before it is programmed. */
  review(service: Service, conditions: readonly Condition[], { isActive }: LocalRole): void {
    const { type, mode } = service.config;
    const own = isActive ? undefined : this.planOf(service);
    const isSwitched = type === 'vpws' && this.dependencies.dataplane.abilities?.plans === true;
    const [chosen] = own !== undefined && isSwitched ? this.selector.select(service, conditions).forwarding : [];
    const followsPeers = isActive && isSwitched && mode === 'independent';
    for (const condition of conditions) {
      const { pseudowire, localFaults } = condition;
      pseudowire.plan =
        condition === chosen ? own : followsPeers ? this.afterWildcard(service, conditions, condition) : undefined;
      this.wildcards.review(pseudowire, localFaults === 0 ? own : undefined);
    }
  }

  forget(pseudowire: Pseudowire): void {
    this.wildcards.forget(pseudowire);
  }

  /** Has a plan's wildcard statuses sent. Call `follow` in the same step. */
  announce(plan: string): void {
    this.wildcards.announce(plan);
  }

  /** Makes PW-RED's services of a plan that has been carried out active, and returns them. */
  follow(plan: string, reason: Reason): Service[] {
    this.wildcards.follow();
    const opened: Service[] = [];
    for (const service of this.tables.services.values()) {
      if (!service.elected || this.planOf(service) !== plan) continue;
      service.elected = { role: 'active', number: service.elected.number, reason };
      service.plan = undefined;
      opened.push(service);
    }
    const services = opened.map(({ config }) => config.name);
    if (services.length > 0)
      this.kernel.tell<PseudowireNotice>(this.dependencies.decider, { type: 'pw.carried-out', services, plan });
    return opened;
  }

  /** A peer says active for a whole group. Call it before that is entered in the tables. */
  wildcardCame(peer: string, groupId: number): void {
    const [{ dataplane }, plan] = [this.dependencies, planForWildcard(peer, groupId)];
    if (this.tables.stale.size === 0 && dataplane.hasPlan(plan))
      dataplane.carryOut(plan, pseudowireReasons.peerActive(peer));
  }

  /** The plan that would make the service active here. */
  private planOf(service: Service): string | undefined {
    const { config, elected, plan, generation } = service;
    if (config.mode !== 'independent' || config.shutdown || !this.dependencies.dataplane.abilities?.plans)
      return undefined;
    if (elected) return elected.role === 'standby' && plan?.generation === generation ? plan.name : undefined;
    const homes = this.tables.homesOf(service);
    const isSole = homes.length === 1 && !this.reader.isShared(service);
    return isSole ? this.dependencies.bundles.planOf(homes[0] as string) : undefined;
  }

  private afterWildcard(service: Service, conditions: readonly Condition[], standby: Condition): string | undefined {
    const { remote, remoteStatus } = standby;
    if (remoteStatus !== PwStatusBit.standby || !remote || remote.isGeneralized || !isUp(standby)) return undefined;
    // The wildcard covers each of the service's pseudowires in that group, and only one of them may forward.
    const then = conditions.map((each) =>
      each.remote?.peer === remote.peer && each.remote.groupId === remote.groupId && !each.remote.isGeneralized
        ? { ...each, remoteStatus: 0, remote: { ...each.remote, tookOverAt: Number.MAX_VALUE } }
        : each,
    );
    const isChosen = this.selector.select(service, then).forwarding[0]?.pseudowire === standby.pseudowire;
    return isChosen ? planForWildcard(remote.peer, remote.groupId) : undefined;
  }
}
