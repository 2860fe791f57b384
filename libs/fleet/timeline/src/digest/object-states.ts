import type { NodeSnapshot, StepRecord, Transition } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { type Change, LIGHT_KINDS, OPEN_PORT, type Origin } from '../facts';
import type { FaultWatch } from './fault-watch';
import type { LmpNeighbors } from './lmp-neighbors';
import { type Origins, PEER_KINDS } from './origins';
import { isForwarding, type Outbox } from './outbox';
import { probeDelayMs } from './probe-timing';
import { savedStates } from './saved-states';
import type { Sessions } from './sessions';
import type { SteadyClock } from './steady-clock';

/** The kinds of object whose states make up a circuit's, or that another node's transitions name as their cause. */
const KINDS = new Set([
  'link',
  'dataplane-state',
  'aggregator',
  'bundle',
  'service',
  'pseudowire',
  'pw-probe',
  'pw-mtu',
  'member-role',
  'group',
  'held-lacpdu',
  'switchover',
  'lmp-signal',
  'lmp-span',
  ...Object.values(LIGHT_KINDS),
]);
/** Their state stands for that of a path or a peer, where a bundle's is this node's own decision. */
const PATH_KINDS = new Set(['service', 'pseudowire', 'pw-probe', 'member-role']);
const SESSION_KINDS = new Set(['bfd-session', 'ldp-session', 'ldp-adjacency']);
/** A loss that is recorded this soon after a silence was noticed is the silence itself, and no later decision. */
const PROMPT_MS = 100;

const isDark = (state: string): boolean => state !== 'lit' && state !== 'unknown';

/** Turns transitions into changes of state, each with its origin and the time at which it touched the traffic. */
export class ObjectStates {
  /** Nothing is dated back to before this time, when the node's states began to be known. */
  knownSince = 0;

  constructor(
    private readonly clock: SteadyClock,
    private readonly outbox: Outbox,
    private readonly sessions: Sessions,
    private readonly origins: Origins,
    private readonly faults: FaultWatch,
    private readonly neighbors: LmpNeighbors,
  ) {}

  restore(snapshot: NodeSnapshot): void {
    for (const [kind, id, state] of savedStates(snapshot)) {
      this.origins.set(kind, id, state, undefined);
      if (KINDS.has(kind) || state === OPEN_PORT) this.outbox.change(`${kind} ${id}`, state);
    }
  }

  /** A group's fitness has no transitions, so it is read off what the gateway tells its other units. */
  fitness(group: string, level: string): void {
    const { origins } = this;
    if (origins.of('group', group)?.state === level) return;
    origins.set('group', group, level, origins.ofStep);
    this.outbox.change(`group ${group}`, level, origins.ofStep);
  }

  transition(record: StepRecord, transition: Transition, index: number, config: NodeConfig | undefined): void {
    const { kind, id, from, to } = transition;
    const delayMs = probeDelayMs(record, transition, config);
    const lostProbe =
      kind === 'pw-probe' && to === 'Down' && delayMs ? this.sessions.probeLoss(id, delayMs) : undefined;
    const session = SESSION_KINDS.has(kind)
      ? this.sessions.takeTransition(record, transition)
      : (lostProbe ?? this.neighbors.takeTransition(record, transition));
    const ownDoing = this.faults.takeOwnDoing(transition);
    const origin = ownDoing ?? this.origins.trace(record, transition, index, session);
    const fault = !ownDoing && this.faults.faultOf(record, transition, index, origin);
    if (fault) this.outbox.push(fault);
    if (kind === 'bundle' && (from === 'active' || to === 'removed')) this.closeIfDropped(transition, origin);
    // No snapshot holds that a LACPDU waits.
    if (kind === 'held-lacpdu' && from !== 'sent' && !this.origins.of(kind, id))
      this.outbox.change(`${kind} ${id}`, from).time = this.knownSince;
    this.origins.set(kind, id, to, origin);
    if (PEER_KINDS.has(kind)) {
      const peer = id.split('/')[kind.endsWith('session') ? 0 : 1] ?? id;
      const { address } = this.sessions.peerOf(peer);
      this.outbox.change(`${kind} ${address}`, to, origin).peer = address;
    }
    if (kind === 'lacp-mux' && (from === OPEN_PORT || to === OPEN_PORT))
      this.outbox.change(`${kind} ${id}`, to, origin);
    if (kind === LIGHT_KINDS.state) return this.light(record, transition, origin);
    if (!KINDS.has(kind)) return;
    const change = this.outbox.change(`${kind} ${id}`, to, origin);
    // The aggregator says when a bundle forwards: its role follows only once the driver has answered.
    change.isMove = kind !== 'bundle' && (isForwarding(from) || isForwarding(to));
    if (delayMs !== undefined) [change.isMove, change.earlyMs] = [true, lostProbe ? 0 : delayMs];
    if (!isForwarding(to) && this.clock.now - origin.time < PROMPT_MS) this.backdate(kind, change, origin);
  }

  /** A change of carrier that has waited for its hold-off or its damping counts from when it happened. */
  private light({ input }: StepRecord, { kind, id, from, to, reason }: Transition, origin: Origin): void {
    const isMove = from !== 'new' && isDark(from) !== isDark(to);
    const hasWaited = isMove && input.type === 'timer' && origin.via === 'own' && origin.root.type === 'link';
    const time = hasWaited ? Math.max(origin.time, this.knownSince) : this.clock.now;
    Object.assign(this.outbox.change(`${kind} ${id}`, to, origin), { isMove, time });
    this.outbox.change(`${LIGHT_KINDS.reason} ${id}`, reason).time = time;
    // A lightpath that is made again under its name begins without work or doubt, and no transition says so.
    if (to !== 'removed') return;
    for (const each of [LIGHT_KINDS.work, LIGHT_KINDS.proof]) this.outbox.change(`${each} ${id}`, to);
  }

  /** The aggregator of a bundle that a reload removes or makes anew ends with no transition. */
  private closeIfDropped({ id: bundle, to }: Transition, origin: Origin): void {
    const [aggregator, role] = [this.origins.of('aggregator', bundle), this.origins.of('bundle', bundle)];
    if (aggregator?.state !== 'forwarding' || (to !== 'removed' && aggregator.time > (role?.time ?? 0))) return;
    this.origins.set('aggregator', bundle, 'closed', origin);
    this.outbox.change(`aggregator ${bundle}`, 'closed', origin).isMove = true;
  }

  /** A failure that is found by a timeout began before it was recorded. */
  private backdate(kind: string, change: Change, origin: Origin): void {
    if (origin.via === 'own') change.earlyMs += origin.unnoticedMs ?? 0;
    if (origin.via !== 'silence' || origin.isHeard || !PATH_KINDS.has(kind)) return;
    const unheardMs = change.time - Math.max(origin.session.heardAt, this.knownSince);
    if (origin.session.event === 'reset') change.earlyMs = unheardMs;
    else [change.time, change.lateMs] = [change.time - unheardMs, unheardMs];
  }
}
