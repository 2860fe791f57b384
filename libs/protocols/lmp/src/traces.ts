import type { Kernel, Timers } from '@belay/actors';
import { toHex, type Hex } from '@belay/wire';
import type { ControlChannels } from './control-channels';
import type { Inventory } from './inventory';
import { isAllocated, isMiswired, remoteIdOf, type LinkRow } from './link-row';
import type { Message } from './messages';
import { TraceError } from './objects';
import type { TraceReport } from './pacing';
import type { Proofs } from './proofs';
import type { PendingMessage, Retransmitter } from './retransmitter';

/** The trace messages in a data link's overhead, as the hardware last read them. */
interface Trace {
  traceType: number;
  sent?: Hex;
  received?: Hex;
  /** What was being sent when the neighbour was asked. */
  asked?: Hex;
}

const DELAY_MS = { first: 100, again: 5000, unanswered: 60_000 };

const hexOf = (text: string | undefined): Hex | undefined => (text ? toHex(new TextEncoder().encode(text)) : undefined);

/** Proves lit data links, on which no Test may be sent: the neighbour must receive the trace that is sent (RFC 4207, 4). */
export class Traces {
  private readonly traces: Map<string, Trace>;
  private readonly delays: Timers;

  constructor(
    kernel: Kernel,
    private readonly parts: {
      inventory: Inventory;
      channels: ControlChannels;
      retransmitter: Retransmitter;
      proofs: Proofs;
    },
    /** Called when a trace has voided a failed test. */
    private readonly restored: (link: LinkRow) => void,
  ) {
    this.traces = kernel.table('lmp-traces');
    this.delays = kernel.timers('lmp-trace', (name) => this.ask(parts.inventory.links.get(name) as LinkRow));
  }

  report({ link: name, traceType, ...texts }: TraceReport): void {
    const link = this.parts.inventory.links.get(name);
    if (!link) return;
    const [before, sent, received] = [this.traces.get(name), hexOf(texts.sent), hexOf(texts.received)];
    this.traces.set(name, { traceType, sent, received, asked: before?.asked });
    // Two fibres can change places more quickly than a loss of light counts.
    if (before?.received && received && received !== before.received && isAllocated(link))
      this.parts.proofs.doubt(link);
    this.follow(link);
  }

  /** What a receiver read before it lost the light says nothing of the fibre that it has now. */
  darkened({ name }: LinkRow): void {
    const trace = this.traces.get(name);
    if (trace) trace.received = undefined;
  }

  follow(link: LinkRow): void {
    if (this.isWanted(link) && !this.delays.isRunning(link.name)) this.delays.start(link.name, DELAY_MS.first);
  }

  forget({ name }: LinkRow): void {
    this.traces.delete(name);
    this.delays.stop(name);
    this.parts.retransmitter.cancel(name);
  }

  /** RFC 4207, 4.1.6 to 4.1.8. */
  respond(neighbor: string, request: Message<'TraceReq'>): Message<'TraceReport' | 'TraceReqNack'> {
    const {
      messageId: messageIdAck,
      localInterfaceId,
      traceRequest: { traceType },
    } = request;
    const { inventory } = this.parts;
    const isMeant = (link: LinkRow): boolean =>
      remoteIdOf(link) === localInterfaceId && inventory.teLinkOf(link).data.neighbor === neighbor;
    const name = [...this.traces.keys()].find((each) => isMeant(inventory.links.get(each) as LinkRow));
    const trace = this.traces.get(name ?? '');
    if (trace?.traceType === traceType && trace.received !== undefined)
      return { type: 'TraceReport', messageIdAck, trace: { traceType, message: trace.received } };
    const error = trace?.traceType === traceType ? 'invalid trace message' : 'unsupported trace type';
    return { type: 'TraceReqNack', messageIdAck, traceError: TraceError[error] };
  }

  takeAnswer({ owner: name }: PendingMessage, answer: Message<'TraceReport' | 'TraceReqNack'>): void {
    const { inventory, proofs } = this.parts;
    const [link, { sent, asked }] = [inventory.links.get(name) as LinkRow, this.traces.get(name) as Trace];
    const isUnsupported = answer.type === 'TraceReqNack' && answer.traceError & TraceError['unsupported trace type'];
    this.delays.start(name, isUnsupported ? DELAY_MS.unanswered : DELAY_MS.again);
    if (answer.type === 'TraceReqNack' || sent !== asked || !this.isWanted(link)) return;
    const { message } = answer.trace;
    const other = [...this.traces].find(([each, trace]) => each !== name && trace.sent === message)?.[0];
    if (message !== sent)
      return proofs.strayed(
        link,
        `there arrives ${other ? `the trace of data link ${other}` : "another link's trace"}`,
      );
    // A trace that two links share would be the same had they changed places.
    if (other !== undefined) return this.delays.start(name, DELAY_MS.unanswered);
    this.delays.stop(name);
    if (link.hasFailedTest) this.restored(link);
    proofs.confirm(link, 'trace');
  }

  private isWanted(link: LinkRow): boolean {
    if (this.traces.get(link.name)?.sent === undefined || !isAllocated(link) || link.config.shutdown) return false;
    const hasLight = link.signal !== 'fail' && link.farSignal !== 'fail';
    return hasLight && (!link.proof || Boolean(link.isInDoubt) || isMiswired(link));
  }

  private ask(link: LinkRow): void {
    const { inventory, channels, retransmitter } = this.parts;
    const { neighbor } = inventory.teLinkOf(link).data;
    const trace = this.traces.get(link.name) as Trace;
    if (!this.isWanted(link)) return;
    const isUp = channels.isUp(neighbor);
    this.delays.start(link.name, isUp ? DELAY_MS.unanswered : DELAY_MS.again);
    if (!isUp) return;
    trace.asked = trace.sent;
    retransmitter.cancel(link.name);
    const traceRequest = { traceType: trace.traceType };
    retransmitter.send(neighbor, link.name, { type: 'TraceReq', localInterfaceId: link.config.id, traceRequest });
  }
}
