import type { Timer } from '@belay/actors';
import type { TeLinkConfig } from '@belay/config';
import { encodeTestFrame } from '@belay/lmp';
import { encodeMessage, PAYLOAD_TRANSPORT, VerifyError, type Message } from '@belay/lmp/codec';
import { NO_MAC } from '@belay/wire';
import type { ForeignHost } from './host';
import type { ForeignAdjacency, LmpProcedure } from './lmp-adjacency';
import type { ForeignDataLink } from './lmp-data-link';

const VERIFY_INTERVAL_MS = 100;
/** The longest that this node tests for. */
const TESTING_MS = 10_000;

/** Link verification for one TE link, at either end (RFC 4204, 5). */
export class ForeignVerification implements LmpProcedure {
  private testing:
    { verifyId: number; untested: ForeignDataLink[]; endsAt: number; statusIds: Set<number> } | undefined;
  private listening: { verifyId: number; beginId: number; left: number; heard: Set<ForeignDataLink> } | undefined;
  private readonly sending: Timer;
  private readonly dead: Timer;
  private readonly deadMs: number;

  constructor(
    private readonly host: ForeignHost,
    private readonly adjacency: ForeignAdjacency,
    private readonly config: TeLinkConfig,
    private readonly links: readonly ForeignDataLink[],
  ) {
    this.deadMs = host.choose('VerifyDeadInterval', [300, 2000]);
    this.sending = host.timer(() => this.sendTests());
    this.dead = host.timer(() => this.report());
  }

  adjacencyUp(): void {
    this.testing = this.listening = undefined;
    if (this.host.choose('LMP verifies when a channel comes up', [false, true])) this.verify();
  }

  verify(): void {
    const { host, config } = this;
    const untested = this.links.filter((link) => link.config.interface && !link.hasTraffic && !link.isActivated);
    if (!config.verification || untested.length === 0 || this.testing) return;
    const beginVerify = {
      ...{ allLinks: true, ports: true, verifyIntervalMs: VERIFY_INTERVAL_MS, dataLinkCount: untested.length },
      ...{ encodingType: 2, transportMechanisms: PAYLOAD_TRANSPORT | 1, transmissionRate: 0, wavelength: 0 },
      negotiable: false,
    };
    const remoteLinkId = host.choose('BeginVerify names the far TE link', [false, true]) ? config.remoteId : undefined;
    this.adjacency.send({ type: 'BeginVerify', localLinkId: config.id, remoteLinkId, beginVerify }, (answer) => {
      if (answer?.type !== 'BeginVerifyAck') return;
      this.testing = { verifyId: answer.verifyId, untested, endsAt: host.now + TESTING_MS, statusIds: new Set() };
      this.sendTests();
    });
  }

  take(message: Message): Message | undefined {
    if (message.type === 'BeginVerify')
      return message.localLinkId === this.config.remoteId ? this.listen(message) : undefined;
    if (!('verifyId' in message && 'messageId' in message)) return undefined;
    const { verifyId, messageId: messageIdAck } = message;
    if (message.type !== 'EndVerify') this.takeStatus(message);
    else if (verifyId === this.listening?.verifyId) this.listening = undefined;
    return { type: message.type === 'EndVerify' ? 'EndVerifyAck' : 'TestStatusAck', messageIdAck, verifyId };
  }

  takeTest(link: ForeignDataLink, { verifyId, localInterfaceId }: Message<'Test'>): void {
    if (verifyId !== this.listening?.verifyId || this.listening.heard.has(link)) return;
    this.listening.heard.add(link);
    link.remoteId ??= localInterfaceId;
    this.report({ localInterfaceId: link.config.id, remoteInterfaceId: localInterfaceId });
  }

  private listen({ messageId: messageIdAck, beginVerify }: Message<'BeginVerify'>): Message {
    if (!this.config.verification)
      return { type: 'BeginVerifyNack', messageIdAck, beginVerifyError: VerifyError['verification is not supported'] };
    if (this.listening?.beginId !== messageIdAck) {
      const verifyId = 1 + Math.floor(this.host.random() * 2 ** 31);
      this.listening = { verifyId, beginId: messageIdAck, left: beginVerify?.dataLinkCount ?? 0, heard: new Set() };
    }
    this.dead.setAt(this.host.now + this.deadMs);
    const beginVerifyAck = { verifyDeadIntervalMs: this.deadMs, transportResponse: PAYLOAD_TRANSPORT };
    return { type: 'BeginVerifyAck', messageIdAck, beginVerifyAck, verifyId: this.listening.verifyId };
  }

  /** Reports a Test that has arrived on a link, or that none has. */
  private report(ends?: Pick<Message<'TestStatusSuccess'>, 'localInterfaceId' | 'remoteInterfaceId'>): void {
    const { listening } = this;
    if (!listening || (!ends && listening.left <= 0)) return;
    const { verifyId } = listening;
    const status = ends
      ? ({ type: 'TestStatusSuccess', localLinkId: this.config.id, ...ends, verifyId } as const)
      : ({ type: 'TestStatusFailure', verifyId } as const);
    listening.left--;
    this.dead.stop();
    this.adjacency.send(status, () => this.dead.setAt(this.host.now + this.deadMs));
  }

  private takeStatus(status: Message<'TestStatusSuccess' | 'TestStatusFailure'>): void {
    const { testing } = this;
    if (testing?.verifyId !== status.verifyId || testing.statusIds.has(status.messageId)) return;
    testing.statusIds.add(status.messageId);
    const success = status.type === 'TestStatusSuccess' ? status : undefined;
    const link = testing.untested.find(({ config }) => config.id === (success?.remoteInterfaceId ?? config.id));
    if (link) link.remoteId ??= success?.localInterfaceId;
    testing.untested = testing.untested.filter((each) => each !== link);
  }

  private sendTests(): void {
    const { host, testing } = this;
    if (!testing) return;
    const { verifyId, untested, endsAt } = testing;
    if (untested.length === 0 || host.now > endsAt) {
      this.testing = undefined;
      return this.adjacency.send({ type: 'EndVerify', verifyId });
    }
    for (const { config } of untested.slice(0, host.choose('data links tested at once', [1, Infinity]))) {
      const test = encodeMessage({ type: 'Test', localInterfaceId: config.id, verifyId });
      const bytes = encodeTestFrame(NO_MAC, host.config.routerId, test);
      host.send({ via: 'link', interface: config.interface as string, bytes });
    }
    this.sending.setAt(host.now + VERIFY_INTERVAL_MS);
  }
}
