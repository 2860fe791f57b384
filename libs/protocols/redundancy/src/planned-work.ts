import type { Kernel, Reason, Timers } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { LdpSession, LdpSpeaker } from '@belay/ldp';
import { text, tlv, truncateUtf8 } from '@belay/wire';
import { ExperimentalMessage, experimentalTlvs, sendExperimental } from './experimental-messages';
import { redundancyReasons } from './reasons';

/** Transitions of this kind have a node's name for their id, and the states `none`, `under way` and `ended`. */
export const PLANNED_WORK_KIND = 'planned-work';
/** The message then fits the smallest PDU. */
export const MAX_WORK_REASON_OCTETS = 200;

/** Says why the sender is drained. An empty reason says that the work is over. */
export const PlannedWorkNotice = tlv(
  0x3be9,
  'Belay Planned Work',
  { reason: text(MAX_WORK_REASON_OCTETS) },
  { unknownBit: true },
);

/** The alarms that the work raised get this long to clear. */
const AFTERMATH_MS = 30_000;
/** A peer whose work goes on has said so within this time of each session's start. */
const CONFIRMATION_MS = 10_000;

export interface Work {
  reason: string;
  /** On the wall clock. */
  endedAt?: number;
}

const keyOf = (node: string): string => `planned-work ${node}`;

/** The planned work on this node and on its peers. Nodes tell one another over LDP, and remember it over restarts. */
export class PlannedWork {
  private readonly byNode: Map<string, Work>;
  private readonly aftermath: Timers;
  private readonly confirmation: Timers;

  constructor(
    private readonly kernel: Kernel,
    private readonly ldp: LdpSpeaker,
  ) {
    this.byNode = kernel.table('planned-work');
    this.aftermath = kernel.timers('work-aftermath', (node) => this.put(node, undefined, redundancyReasons.workOver()));
    this.confirmation = kernel.timers('work-confirmation', (node) => this.set(node, undefined));
    ldp.listen({
      messageTypes: [ExperimentalMessage.plannedWork],
      up: (session) => {
        const { peer } = session.data;
        if (this.reasonOf(kernel.node) !== undefined) this.tell(session);
        if (this.reasonOf(peer) !== undefined) this.confirmation.start(peer, CONFIRMATION_MS);
      },
      down: ({ data }) => this.confirmation.stop(data.peer),
      receive: ({ data }, message) => {
        if (message.type !== ExperimentalMessage.plannedWork) return false;
        const notice = PlannedWorkNotice.find(experimentalTlvs(message));
        if (notice) this.set(data.peer, notice.reason || undefined);
        return true;
      },
    });
  }

  get all(): Record<string, Work> {
    return Object.fromEntries(this.byNode);
  }

  configure({ name, peers }: NodeConfig): void {
    const nodes = new Set([name, ...peers.map((peer) => peer.name)]);
    for (const node of this.byNode.keys()) if (!nodes.has(node)) this.set(node, undefined);
    for (const node of nodes) if (!this.byNode.has(node)) this.set(node, this.reasonOf(node));
  }

  /** Begins this node's work or, without a reason, ends it. */
  announce(reason: string | undefined): void {
    if (reason === this.reasonOf(this.kernel.node)) return;
    this.set(this.kernel.node, reason);
    for (const session of this.ldp.operationalSessions()) this.tell(session);
  }

  private reasonOf(node: string): string | undefined {
    return this.kernel.recall(keyOf(node));
  }

  private set(node: string, reason: string | undefined): void {
    const work = this.byNode.get(node);
    const isUnderWay = work !== undefined && work.endedAt === undefined;
    this.kernel.remember(keyOf(node), reason);
    this.confirmation.stop(node);
    if (reason !== undefined && !(isUnderWay && work.reason === reason)) {
      this.aftermath.stop(node);
      this.put(node, { reason }, redundancyReasons.plannedWork(node, reason));
    } else if (reason === undefined && isUnderWay) {
      this.aftermath.start(node, AFTERMATH_MS);
      this.put(node, { reason: work.reason, endedAt: this.kernel.time }, redundancyReasons.workOver());
    }
  }

  private put(node: string, work: Work | undefined, reason: Reason): void {
    const stateOf = (each: Work | undefined): string =>
      !each ? 'none' : each.endedAt === undefined ? 'under way' : 'ended';
    this.kernel.note({
      kind: PLANNED_WORK_KIND,
      id: node,
      from: stateOf(this.byNode.get(node)),
      to: stateOf(work),
      reason,
    });
    if (work) this.byNode.set(node, work);
    else this.byNode.delete(node);
  }

  private tell(session: LdpSession): void {
    const notice = PlannedWorkNotice.of({
      reason: truncateUtf8(this.reasonOf(this.kernel.node) ?? '', MAX_WORK_REASON_OCTETS),
    });
    sendExperimental(this.ldp, session, ExperimentalMessage.plannedWork, notice);
  }
}
