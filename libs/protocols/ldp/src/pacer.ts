import { sameJson, type Datagram, type PacerIo, type Packet, type ProtocolPacer, type Timer } from '@belay/actors';
import { attempt, Malformed } from '@belay/wire';
import { decodeHello, encodeHello, type Hello } from './hello';
import { sameIdentifier } from './messages';
import type { Adjacency, HelloOrder, LdpOrder, LdpReport } from './pacing';

/** RFC 5036, 3.5.2. */
const DEFAULT_TARGETED_HOLD_S = 45;
const INFINITE_HOLD_MS = 0xffff * 1000;
const FIRST_GAP_MS = 50;
/** The least time between two reports of a changed Hello, so that changing Hellos cannot flood the log or the peer. */
const MIN_CHANGE_GAP_MS = 20;
/** The same for Hellos from another address than the peer's, which any host can send. */
const MIN_INDIRECT_CHANGE_GAP_MS = 1000;
/** A longer datagram from an unknown address is dropped unread. */
const MAX_INDIRECT_OCTETS = 512;
const TIMES_KEPT = 4;

interface Heard {
  adjacency: Adjacency;
  changedAt: number;
  heardAt: number[];
  hold: Timer;
}

interface Target {
  order: HelloOrder;
  sending: Timer;
  gapMs: number;
  /** The platform label space's adjacency, and at most one other (RFC 7275, 4.6). */
  heard: Map<'platform' | 'dedicated', Heard>;
  refusal?: string;
  confirmedLsrId?: string;
}

const spaceOf = ({ labelSpace }: Hello): 'platform' | 'dedicated' => (labelSpace === 0 ? 'platform' : 'dedicated');
const holdMsOf = ({ order }: Target, { holdTimeS }: Hello): number =>
  Math.min(order.holdMs, (holdTimeS || DEFAULT_TARGETED_HOLD_S) * 1000);

/** Extended discovery (RFC 5036, 2.4.2 and 2.5.5) with the configured peers, and with nobody else. */
export class LdpPacer implements ProtocolPacer<LdpOrder> {
  private readonly byPeer = new Map<string, Target>();
  private readonly byAddress = new Map<string, Target>();
  private messageId = 0;

  constructor(private readonly io: PacerIo<LdpReport>) {}

  order(order: LdpOrder): void {
    const known = this.byPeer.get(order.peer);
    if (order.type === 'ldp.remove') return known && this.remove(known);
    if (order.type === 'ldp.confirm') return void (known && (known.confirmedLsrId = order.lsrId));
    const target: Target = known ?? {
      order,
      sending: this.io.timer(() => this.send(target)),
      gapMs: 0,
      heard: new Map(),
    };
    target.order = order;
    this.byPeer.set(order.peer, target);
    this.byAddress.set(order.address, target);
    this.sendBurst(target);
  }

  receive(datagram: Packet): void {
    const { address, bytes } = datagram as Datagram;
    const target = this.byAddress.get(address);
    if (!target) return void (this.hearIndirect(address, bytes) || this.io.count('ldp', 'unknown-senders'));
    const { peer } = target.order;
    const hello = attempt(() => decodeHello(bytes));
    if (hello instanceof Malformed) return this.io.count(`ldp/${peer}`, 'malformed-hellos');
    if (!hello.targeted) return this.io.count(`ldp/${peer}`, 'link-hellos');
    if ((hello.transportAddress ?? address) === address) return this.hear(target, hello);
    this.io.count(`ldp/${peer}`, 'refused-hellos');
    if (target.refusal) return;
    target.refusal = `they name ${hello.transportAddress} as the transport address, not ${address}`;
    this.io.report({ type: 'ldp.refused', peer, why: target.refusal });
  }

  /**
   * A router may send from an interface and name its transport address (RFC 5036, 2.5.2). So can a stranger, without
   * forging its source. Such a Hello therefore never counts beside the peer's own, and never ends or shortens the
   * adjacency of a session. Returns whether it was taken.
   */
  private hearIndirect(source: string, bytes: Uint8Array): boolean {
    if (bytes.length > MAX_INDIRECT_OCTETS) return false;
    const hello = attempt(() => decodeHello(bytes));
    if (hello instanceof Malformed || !hello.targeted) return false;
    const target = this.byAddress.get(hello.transportAddress ?? '');
    if (!target || [...target.heard.values()].some(({ adjacency }) => adjacency.source === undefined)) return false;
    if (hello.labelSpace !== 0 && target.order.labelSpaces.length === 1) return false;
    if (target.confirmedLsrId === undefined) {
      this.hear(target, hello, source);
      return true;
    }
    const heard = target.heard.get(spaceOf(hello));
    if (hello.lsrId !== target.confirmedLsrId || (heard && !sameIdentifier(heard.adjacency, hello))) return false;
    // The peer's source changes with its route, so the same identifier from elsewhere keeps the adjacency.
    if (heard && heard.adjacency.source !== source) this.hold(heard, holdMsOf(target, hello), true);
    else this.hear(target, hello, source);
    return true;
  }

  private hold(heard: Heard, holdMs: number, onlyExtends: boolean): void {
    const { now } = this.io;
    if (heard.heardAt.push(now) > TIMES_KEPT) heard.heardAt.shift();
    if (holdMs === INFINITE_HOLD_MS) heard.hold.stop();
    else if (!onlyExtends || (heard.hold.running && now + holdMs > heard.hold.deadline)) heard.hold.setAt(now + holdMs);
  }

  private hear(target: Target, hello: Hello, source?: string): void {
    const { now } = this.io;
    const { lsrId, labelSpace, sequence } = hello;
    const holdMs = holdMsOf(target, hello);
    const adjacency = { lsrId, labelSpace, holdMs, sequence, ...(source && { source }) };
    const space = spaceOf(hello);
    let heard = target.heard.get(space);
    const onlyExtends = source !== undefined && heard !== undefined;
    const gapMs = source ? MIN_INDIRECT_CHANGE_GAP_MS : heard?.adjacency.source ? 0 : MIN_CHANGE_GAP_MS;
    const isChanged = !heard || (!sameJson(heard.adjacency, adjacency) && now - heard.changedAt >= gapMs);
    if (!heard) {
      const hold = this.io.timer(() => {
        const { adjacency: lost, heardAt } = target.heard.get(space) as Heard;
        target.heard.delete(space);
        this.io.report({ type: 'ldp.silence', peer: target.order.peer, adjacency: lost, heardAt });
      });
      target.heard.set(space, (heard = { adjacency, changedAt: now, heardAt: [], hold }));
    }
    this.hold(heard, holdMs, onlyExtends);
    if (!isChanged) return;
    heard.adjacency = adjacency;
    heard.changedAt = now;
    target.refusal = undefined;
    this.io.report({ type: 'ldp.hello', peer: target.order.peer, adjacency });
    this.sendBurst(target);
  }

  private sendBurst(target: Target): void {
    target.gapMs = FIRST_GAP_MS;
    this.send(target);
  }

  private send(target: Target): void {
    const { address, lsrId, transportAddress, labelSpaces, intervalMs, holdMs, sequence } = target.order;
    for (const labelSpace of labelSpaces) {
      const hello = { lsrId, labelSpace, holdTimeS: holdMs / 1000, targeted: true, transportAddress, sequence };
      this.messageId = (this.messageId + 1) >>> 0;
      this.io.send({ via: 'ldp', address, bytes: encodeHello(hello, this.messageId) });
    }
    const shortestHoldMs = Math.min(holdMs, ...Array.from(target.heard.values(), ({ adjacency }) => adjacency.holdMs));
    const gapMs = Math.min(target.gapMs, intervalMs, shortestHoldMs / 3);
    target.gapMs = gapMs * 2;
    target.sending.setAt(this.io.now + gapMs);
  }

  private remove(target: Target): void {
    target.sending.stop();
    for (const { hold } of target.heard.values()) hold.stop();
    this.byPeer.delete(target.order.peer);
    if (this.byAddress.get(target.order.address) === target) this.byAddress.delete(target.order.address);
  }
}
