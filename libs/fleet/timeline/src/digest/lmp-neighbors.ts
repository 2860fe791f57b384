import { GATEWAY, type NodeSnapshot, type StepRecord, type Transition } from '@belay/actors';
import type { NeighborConfig } from '@belay/config';
import { isBefore, type LmpOrder, type LmpReport, messageIdOf } from '@belay/lmp';
import { fromHex, type Hex } from '@belay/wire';
import { LIGHT_KINDS, type SessionFact } from '../facts';
import type { Outbox } from './outbox';
import { reportsIn } from './sessions';
import type { SteadyClock } from './steady-clock';

const CHANNEL_KIND = 'lmp-control-channel';
/** Keeps LMP's Message_Ids apart from those of LDP between the same two nodes. */
const FIRST_ID = 2 ** 32;
/** In hex digits: a MESSAGE_ID is the first or the second object, after a Link_Id that may be an IPv6 address. */
const HEAD_DIGITS = 72;

/** Follows a node's LMP neighbours: which of them it hears, and the messages by which their clocks are compared. */
export class LmpNeighbors {
  private byChannel = new Map<string, NeighborConfig>();
  private nodeIds = new Map<string, string>();
  /** The Node_Id behind each address, and behind each control channel that is up. */
  private readonly owners = new Map<string, string>();
  private readonly upChannels = new Map<string, string>();
  /** By Node_Id. */
  private readonly lastSentIds = new Map<string, number>();

  constructor(
    private readonly clock: SteadyClock,
    private readonly outbox: Outbox,
  ) {}

  configure(neighbors: readonly NeighborConfig[]): void {
    const channels = neighbors.flatMap((each) => each.controlChannels.map((channel) => [channel, each] as const));
    this.byChannel = new Map(channels.map(([{ id }, neighbor]) => [String(id), neighbor]));
    this.nodeIds = new Map(neighbors.map(({ name, nodeId }) => [name, nodeId]));
    for (const [{ address }, { nodeId }] of channels) if (address !== undefined) this.owners.set(address, nodeId);
  }

  reset(snapshot?: NodeSnapshot): void {
    this.upChannels.clear();
    this.lastSentIds.clear();
    for (const [id, { state }] of snapshot?.units[GATEWAY]?.actors[CHANNEL_KIND] ?? [])
      if (state === 'Up') this.channelUp(id);
  }

  neighborOf(channel: string): NeighborConfig | undefined {
    return this.byChannel.get(channel);
  }

  /** Returns a fact if the transition ends the last control channel to a neighbour. */
  takeTransition(record: StepRecord, { kind, id, from, to, params }: Transition): SessionFact | undefined {
    if (kind !== CHANNEL_KIND) return undefined;
    if (to === 'Up') return void this.channelUp(id);
    const nodeId = this.upChannels.get(id);
    if (from !== 'Up' || nodeId === undefined) return undefined;
    this.upChannels.delete(id);
    if (this.hears(nodeId)) return undefined;
    this.outbox.change(`${LIGHT_KINDS.neighbor} ${nodeId}`, 'unheard');
    const isSilent = reportsIn<LmpReport>(record).some((each) => each.type === 'lmp.silence' && `${each.id}` === id);
    return this.note(nodeId, isSilent ? 'silence' : 'own', (isSilent && Number(params?.[1])) || 0);
  }

  takeReport({ neighbor, address, bytes }: LmpReport & { type: 'lmp.received' }): void {
    const nodeId = this.nodeIds.get(neighbor);
    if (nodeId === undefined) return;
    this.owners.set(address, nodeId);
    this.message(nodeId, bytes, false);
  }

  takeOrder({ address, bytes }: LmpOrder & { type: 'lmp.send' }): void {
    const nodeId = this.owners.get(address);
    if (nodeId !== undefined) this.message(nodeId, bytes, true);
  }

  private hears(nodeId: string): boolean {
    return [...this.upChannels.values()].includes(nodeId);
  }

  private channelUp(id: string): void {
    const { nodeId } = this.byChannel.get(id) ?? {};
    if (nodeId === undefined) return;
    if (!this.hears(nodeId)) {
      this.outbox.change(`${LIGHT_KINDS.neighbor} ${nodeId}`, 'heard');
      this.note(nodeId, 'up', 0);
    }
    this.upChannels.set(id, nodeId);
  }

  /** A Hello may come as late as the dead interval allows. */
  private note(address: string, event: SessionFact['event'], deadMs: number): SessionFact {
    const { now: time, seq } = this.clock;
    const timing = { heardAt: time - deadMs, intervalMs: deadMs };
    const fact = { type: 'session', seq, time, address, protocol: 'lmp', event, ...timing } as const;
    this.outbox.push(fact);
    return fact;
  }

  /** Only its first transmission is sure to come before a message's receipt. */
  private message(address: string, bytes: Hex, isSent: boolean): void {
    const id = messageIdOf(fromHex(bytes.slice(0, HEAD_DIGITS) as Hex));
    const last = this.lastSentIds.get(address);
    if (id === undefined || (isSent && last !== undefined && !isBefore(last, id))) return;
    if (isSent) this.lastSentIds.set(address, id);
    const { now: time, seq } = this.clock;
    this.outbox.push({ type: 'message', seq, time, address, id: FIRST_ID + id, isSent, isOfLmp: true });
  }
}
