import type { Kernel, Timers } from '@belay/actors';
import type { Retransmitter } from './retransmitter';
import type { Inventory } from './inventory';
import { isAllocated, type LinkRow } from './link-row';
import type { Message } from './messages';
import { familyOf, PAYLOAD_TRANSPORT, VerifyError, zeroLike, type Id } from './objects';
import type { LmpOrder } from './pacing';
import type { Proofs } from './proofs';
import { lmpReasons } from './reasons';
import { isBefore } from './sequence';
import type { TeLink } from './te-link';

interface Session {
  neighbor: string;
  teLinks: string[];
  /** The Message_Id of its BeginVerify. */
  beginId: number;
  dataLinkCount: number;
  deadMs: number;
  statuses: number;
  /** The links that are not listened on, and at which a Test has arrived all the same. */
  strays?: string[];
}

const VERIFY_DEAD_INTERVAL_MS = 1000;
/** How long a finished session waits for EndVerify: time for it to be sent three times. */
const END_VERIFY_TIMEOUT_MS = 4000;

const ownerOf = (verifyId: number): string => `verify ${verifyId}`;

/** Link verification at the end that listens for the Test messages (RFC 4204, 5 and 12.5). */
export class TestReceiver {
  private readonly sessions: Map<number, Session>;
  private readonly deadlines: Timers;

  constructor(
    private readonly kernel: Kernel,
    private readonly parts: { inventory: Inventory; retransmitter: Retransmitter; proofs: Proofs },
    private readonly host: { canTest(link: LinkRow): boolean; ended(teLink: TeLink): void },
  ) {
    this.sessions = kernel.table<Session, number>('lmp-test-sessions');
    this.deadlines = kernel.timers('lmp-verify-dead', (verifyId) => this.expire(Number(verifyId)));
  }

  isListening({ id }: TeLink): boolean {
    return [...this.sessions.values()].some(({ teLinks }) => teLinks.includes(id));
  }

  begin(neighbor: string, message: Message<'BeginVerify'>): Message<'BeginVerifyAck' | 'BeginVerifyNack'> {
    const { localLinkId: theirs, remoteLinkId: ours, beginVerify: parameters, messageId: messageIdAck } = message;
    const isForAll = theirs === zeroLike(theirs);
    const { inventory } = this.parts;
    const named = (isForAll ? inventory.toward(neighbor) : [inventory.leadingTo(neighbor, theirs) ?? []].flat()).filter(
      ({ data: { config } }) => isForAll || (ours ?? config.id) === config.id,
    );
    const owners = named.filter(({ data }) => data.config.verification);
    const refuse = (error: keyof typeof VerifyError) =>
      ({ type: 'BeginVerifyNack', messageIdAck, beginVerifyError: VerifyError[error] }) as const;
    if (!parameters) return refuse('unknown C-Type');
    if (named.length === 0) return refuse('Link_Id configuration error');
    if (owners.length === 0) return refuse('verification is not supported');
    const canHear = owners.some((owner) => inventory.linksOf(owner).some((link) => this.host.canTest(link)));
    if (!canHear || !(parameters.transportMechanisms & PAYLOAD_TRANSPORT))
      return refuse('unsupported transport mechanism');
    const teLinks = owners.map(({ id }) => id);
    const overlapping = [...this.sessions].filter(([, session]) => session.teLinks.some((id) => teLinks.includes(id)));
    if (
      owners.every(({ state }) => state === 'Down') ||
      overlapping.some(([, { beginId }]) => isBefore(messageIdAck, beginId))
    )
      return refuse('unwilling to verify');
    const deadMs = Math.min(0xffff, Math.max(VERIFY_DEAD_INTERVAL_MS, 3 * parameters.verifyIntervalMs));
    let verifyId = overlapping.find(([, { beginId }]) => beginId === messageIdAck)?.[0];
    if (verifyId === undefined) {
      for (const [other] of overlapping) this.end(other);
      verifyId = this.open({
        neighbor,
        teLinks,
        beginId: messageIdAck,
        dataLinkCount: parameters.dataLinkCount,
        deadMs,
        statuses: 0,
      });
    }
    // A repeated BeginVerify shows that the neighbour has not begun testing, so no link has failed yet.
    const session = this.sessions.get(verifyId) as Session;
    session.statuses = 0;
    this.parts.retransmitter.cancel(ownerOf(verifyId), 'TestStatusFailure');
    this.wait(verifyId);
    const beginVerifyAck = { verifyDeadIntervalMs: deadMs, transportResponse: PAYLOAD_TRANSPORT };
    return {
      type: 'BeginVerifyAck',
      localLinkId: isForAll ? undefined : owners[0]?.data.config.id,
      messageIdAck,
      beginVerifyAck,
      verifyId,
    };
  }

  /** A Test that arrives on a lit link, or in another TE link, is reported too: it shows where its fibre ends. */
  takeTest(link: LinkRow, verifyId: number, remoteInterfaceId: Id): void {
    const { inventory, proofs } = this.parts;
    const session = this.sessions.get(verifyId);
    if (!session || link.config.shutdown || remoteInterfaceId === zeroLike(remoteInterfaceId)) return;
    const machine = inventory.machine(link, 'receive');
    const isOwn = session.teLinks.includes(link.teLink);
    if (isOwn && familyOf(remoteInterfaceId) !== familyOf(link.config.id)) return;
    if (!isOwn || machine.state !== 'PasvTest') {
      if ((isOwn && !isAllocated(link)) || session.strays?.includes(link.name)) return;
      (session.strays ??= []).push(link.name);
    }
    if (isOwn) {
      proofs.found(link, remoteInterfaceId);
      machine.send({ type: 'evTestRcv', reason: lmpReasons.testReceived(String(remoteInterfaceId)) });
    } else {
      const sender = `${session.neighbor}/${this.ownersOf(session)[0]?.data.config.remoteId}/${remoteInterfaceId}`;
      proofs.strayed(link, `reaches ${sender}, in another TE link`);
    }
    const localLinkId = inventory.teLinkOf(link).data.config.id;
    this.report(verifyId, {
      type: 'TestStatusSuccess',
      localLinkId,
      localInterfaceId: link.config.id,
      remoteInterfaceId,
      verifyId,
    });
  }

  /** Starts the deadline for the next link's Test, once the neighbour has acknowledged the last status. */
  wait(verifyId: number): void {
    const session = this.sessions.get(verifyId);
    if (session)
      this.deadlines.start(
        String(verifyId),
        session.statuses < session.dataLinkCount ? session.deadMs : END_VERIFY_TIMEOUT_MS,
      );
  }

  /** Ends the neighbour's sessions: all, or those that `chosen` picks. */
  endAll(neighbor: string, chosen: (verifyId: number, teLinks: string[]) => boolean = () => true): void {
    for (const [verifyId, session] of [...this.sessions]) {
      if (session.neighbor === neighbor && chosen(verifyId, session.teLinks)) this.end(verifyId);
    }
  }

  /** Stops listening on links that were allocated or shut down, because traffic must not wait for a test to end. */
  yieldToTraffic(links: readonly LinkRow[]): void {
    if (this.sessions.size === 0) return;
    for (const link of links) if (isAllocated(link) || link.config.shutdown) this.stopListening(link);
  }

  private open(session: Session): number {
    let verifyId = 0;
    while (verifyId === 0 || this.sessions.has(verifyId)) verifyId = Math.floor(this.kernel.random() * 2 ** 32);
    this.sessions.set(verifyId, session);
    this.orderListening();
    for (const link of this.ownersOf(session).flatMap((owner) => this.parts.inventory.linksOf(owner))) {
      if (isAllocated(link) || link.config.shutdown) continue;
      this.parts.inventory
        .machine(link, 'receive')
        .send({ type: 'evStartPsv', reason: lmpReasons.neighborVerifies(session.neighbor) });
    }
    return verifyId;
  }

  private expire(verifyId: number): void {
    const { statuses, dataLinkCount } = this.sessions.get(verifyId) as Session;
    if (statuses >= dataLinkCount) this.end(verifyId);
    else this.report(verifyId, { type: 'TestStatusFailure', verifyId });
  }

  /** Sends a test status. It replaces an unanswered failure, which names no link. A neighbour may test several links at once. */
  private report(verifyId: number, status: Parameters<Retransmitter['send']>[2]): void {
    const session = this.sessions.get(verifyId) as Session;
    session.statuses++;
    this.deadlines.stop(String(verifyId));
    this.parts.retransmitter.cancel(ownerOf(verifyId), 'TestStatusFailure');
    this.parts.retransmitter.send(session.neighbor, ownerOf(verifyId), status);
  }

  private end(verifyId: number): void {
    const owners = this.ownersOf(this.sessions.get(verifyId) as Session);
    this.sessions.delete(verifyId);
    this.deadlines.stop(String(verifyId));
    this.parts.retransmitter.cancel(ownerOf(verifyId));
    this.orderListening();
    for (const owner of owners) {
      for (const link of this.parts.inventory.linksOf(owner)) this.stopListening(link);
      this.host.ended(owner);
    }
  }

  private stopListening(link: LinkRow): void {
    const machine = this.parts.inventory.machine(link, 'receive');
    if (machine.state !== 'PasvTest') return;
    machine.send({ type: 'evPsvTestFail', reason: lmpReasons.noTestMessage() });
    this.parts.inventory.touchLink(link);
  }

  private ownersOf({ teLinks }: Session): TeLink[] {
    return teLinks.map((id) => this.parts.inventory.teLinks.get(id) as TeLink);
  }

  private orderListening(): void {
    this.kernel.pace<LmpOrder>({ type: 'lmp.listen', verifyIds: [...this.sessions.keys()] });
  }
}
