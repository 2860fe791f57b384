import type { NodeSnapshot, StepRecord, Tagged, Transition } from '@belay/actors';
import { GATEWAY } from '@belay/actors';
import type { BfdReport } from '@belay/bfd';
import type { Party } from '@belay/circuits';
import type { NodeConfig } from '@belay/config';
import type { Link, TcpEffect, TcpInput } from '@belay/ldp';
import type { Fact, SessionFact } from '../facts';
import type { SteadyClock } from './steady-clock';

const USUAL_MULTIPLIER = 3;
/** RFC 5036, 2.5.5: the hold time of targeted Hellos, where the reason does not give it. */
const USUAL_HOLD_MS = 45_000;
const ECHO = { timeoutMs: 1750, intervalMs: 250 };
/** RFC 5036, 3.1 and 3.5: in hex digits, where a PDU's first message has its ID. */
const MESSAGE_ID = { from: 28, to: 36 };

export const reportsIn = <Report extends Tagged>({ input }: StepRecord): Report[] =>
  (input as { reports?: Report[] }).reports ?? [];

/** RFC 5036, 3.1: in hex digits, where a PDU has its sender's LDP Identifier. */
const SENDER = { from: 8, to: 20 };

interface Connection {
  address: string;
  /** The first digits received, up to the end of the sender. Absent until then, if the connection began before the log. */
  opening?: string;
}

/** Follows a node's BFD and LDP sessions: when each peer was last heard, and how it was lost. */
export class Sessions {
  private readonly connections = new Map<string, Connection>();
  private readonly multipliers = new Map<string, number>();
  private readonly bfdUp = new Set<string>();
  /** By the peer's address: when LDP last had bytes from it. */
  private readonly heardAt = new Map<string, number>();
  private addresses = new Map<string, string>();
  /** The sessions of a peer end after the reload that removes it. */
  private formerAddresses = this.addresses;

  constructor(
    private readonly clock: SteadyClock,
    private readonly emit: (fact: Fact) => void,
  ) {}

  configure({ peers, lmp }: NodeConfig): void {
    this.formerAddresses = this.addresses;
    this.addresses = new Map([
      ...(lmp?.neighbors ?? []).map(({ name, nodeId }) => [name, nodeId] as const),
      ...peers.map(({ name, address }) => [name, address] as const),
    ]);
  }

  reset(snapshot?: NodeSnapshot): void {
    for (const each of [this.connections, this.multipliers, this.bfdUp, this.heardAt]) each.clear();
    const { actors = {} } = snapshot?.units[GATEWAY] ?? {};
    for (const [id, { state }] of actors['bfd-session'] ?? []) if (state === 'Up') this.bfdUp.add(id);
    for (const [id, { state, data }] of actors['ldp-session'] ?? []) {
      const { link } = data as { link?: Link };
      if (link) this.connections.set(link.connection, { address: this.peerOf(id).address });
      if (state === 'OPERATIONAL') this.note(id, 'ldp', 'up');
    }
  }

  /** The peer of a session, or of any object whose id begins with a peer's name. */
  peerOf(id: string): Party {
    const node = id.includes('/') ? id.slice(0, id.indexOf('/')) : id;
    return { node, address: this.addresses.get(node) ?? this.formerAddresses.get(node) ?? node };
  }

  peerAt(address: string): Party {
    return { node: [...this.addresses].find(([, each]) => each === address)?.[0] ?? address, address };
  }

  hasBfdWith(peer: string): boolean {
    return [peer, `${peer}/backup`, `${peer}/core`].some((id) => this.bfdUp.has(id));
  }

  /** Takes an input or an effect of TCP, and returns the peer's address. */
  takeTcp(item: TcpInput | TcpEffect): string | undefined {
    if ('address' in item) this.connections.set(item.connection, { address: item.address, opening: '' });
    const connection = this.connections.get(item.connection);
    if (item.type === 'tcp.close' || item.type === 'tcp.closed') this.connections.delete(item.connection);
    if (!connection || !('bytes' in item)) return connection?.address;
    const [{ bytes }, { address }, { now: time }] = [item, connection, this.clock];
    const isSent = item.type === 'tcp.send';
    if (!isSent) this.heardAt.set(address, time);
    if (!isSent && connection.opening !== undefined)
      connection.opening += bytes.slice(0, SENDER.to - connection.opening.length);
    if (bytes.length < MESSAGE_ID.to || !bytes.startsWith('0001')) return address;
    // TCP may deliver from the middle of a PDU, and only a PDU's start has its sender in that place.
    const sender = bytes.slice(SENDER.from, SENDER.to);
    if (!isSent && sender !== (connection.opening ??= bytes.slice(0, SENDER.to)).slice(SENDER.from)) return address;
    const id = parseInt(bytes.slice(MESSAGE_ID.from, MESSAGE_ID.to), 16);
    this.emit({ type: 'message', seq: this.clock.seq, time, address, id: sender.endsWith('0000') ? id : -id, isSent });
    return address;
  }

  takeReport(report: BfdReport): void {
    if (report.type === 'bfd.received') this.multipliers.set(report.id, report.remote.detectMult);
  }

  /** Returns a fact if the transition begins or ends a session. */
  takeTransition(record: StepRecord, transition: Transition): SessionFact | undefined {
    const { kind, id, from, to } = transition;
    const protocol = kind === 'bfd-session' ? 'bfd' : 'ldp';
    const up = kind === 'bfd-session' ? 'Up' : kind === 'ldp-session' ? 'OPERATIONAL' : 'up';
    if (protocol === 'bfd') this.bfdUp[to === up ? 'add' : 'delete'](id);
    if (to === up) return kind === 'ldp-adjacency' ? undefined : this.note(id, protocol, 'up');
    if (from !== up) return undefined;
    if (transition.cause) return this.note(id, protocol, transition.cause.node === undefined ? 'own' : 'told');
    return protocol === 'bfd' ? this.bfdLoss(record, id) : this.ldpLoss(record, transition);
  }

  echoLoss(address: string): SessionFact {
    const { node } = this.peerAt(address);
    return this.note(node, 'echo', 'silence', this.clock.now - ECHO.timeoutMs, ECHO.intervalMs);
  }

  /** Thousands may fail at once, and they say nothing of their peer that its own sessions do not, so it is no fact. */
  probeLoss(id: string, detectionMs: number): SessionFact {
    const [{ now: time }, { address }] = [this.clock, this.peerOf(id)];
    return {
      type: 'session',
      seq: this.clock.seq,
      time,
      address,
      protocol: 'probe',
      event: 'silence',
      heardAt: time - detectionMs,
      intervalMs: detectionMs,
    };
  }

  private bfdLoss(record: StepRecord, id: string): SessionFact {
    const silence = reportsIn<BfdReport>(record).find((each) => each.type === 'bfd.silence' && each.id === id);
    if (silence?.type !== 'bfd.silence') return this.note(id, 'bfd', 'own');
    const heardAt = this.clock.of(silence.heardAt.at(-1) ?? record.at - silence.detectionMs);
    return this.note(
      id,
      'bfd',
      'silence',
      heardAt,
      silence.detectionMs / (this.multipliers.get(id) ?? USUAL_MULTIPLIER),
    );
  }

  private ldpLoss(record: StepRecord, { kind, id, params }: Transition): SessionFact {
    const { now } = this.clock;
    const { type } = record.input;
    const heardAt = this.heardAt.get(this.peerOf(id).address) ?? now;
    if (kind === 'ldp-adjacency' && reportsIn(record).some((each) => each.type === 'ldp.silence')) {
      const holdMs = Number(params?.[1]) * 1000 || USUAL_HOLD_MS;
      return this.note(id, 'ldp', 'silence', now - holdMs, holdMs / USUAL_MULTIPLIER);
    }
    if (type === 'timer') return this.note(id, 'ldp', 'silence', heardAt, (now - heardAt) / USUAL_MULTIPLIER);
    return type === 'tcp.closed' ? this.note(id, 'ldp', 'reset', heardAt) : this.note(id, 'ldp', 'own');
  }

  private note(
    id: string,
    protocol: SessionFact['protocol'],
    event: SessionFact['event'],
    heardAt = this.clock.now,
    intervalMs = 0,
  ): SessionFact {
    const { address } = this.peerOf(id);
    const isOverCore = id.endsWith('/core') || undefined;
    const fact = {
      type: 'session',
      seq: this.clock.seq,
      time: this.clock.now,
      address,
      protocol,
      event,
      heardAt,
      intervalMs,
      isOverCore,
    } as const;
    this.emit(fact);
    return fact;
  }
}
