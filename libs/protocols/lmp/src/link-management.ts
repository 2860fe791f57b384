import { causedBy, sameJson, type Command, type Kernel, type Reason, type Reply } from '@belay/actors';
import type { NeighborConfig, NodeConfig } from '@belay/config';
import type { Links } from '@belay/dataplane';
import { fromHex, NO_MAC, toHex } from '@belay/wire';
import { Allocation } from './allocation';
import { ChannelStatus } from './channel-status';
import { ControlChannels } from './control-channels';
import { Correlation } from './correlation';
import { Retransmitter } from './retransmitter';
import { CrossConnects } from './cross-connects';
import { Receiver } from './receiver';
import { Inventory } from './inventory';
import { isAllocated, remoteIdOf, type LinkRow } from './link-row';
import { LOCALISER, type Evidence, type LocaliserDecision, type LocaliserNotice } from './localiser-contract';
import { MessageBudget } from './message-budget';
import { decodeMessage, encodeMessage, type Message } from './messages';
import type { Id } from './objects';
import type { LmpOrder, LmpReport } from './pacing';
import { lmpReasons } from './reasons';
import { Signals } from './signals';
import { objectOf } from './summary';
import type { TeLink } from './te-link';
import { encodeTestFrame } from './test-frame';
import { TestReceiver } from './test-receiver';
import { Verifier } from './verifier';
import { neighborRow, teLinkRow, type LmpRow } from './view';

/** Asks optical hardware to send one Test message on a data link that has no interface. */
export type SendTestEffect = { type: 'lmp.send-test'; link: string; verifyId: number; interfaceId: Id };

function evidenceOf(link: LinkRow): Evidence {
  const { name, feed, signal, farSignal, verdict } = link;
  return { name, remoteId: remoteIdOf(link), feed, isAllocated: isAllocated(link), signal, farSignal, verdict };
}

/** LMP's part of the gateway's unit. It joins the procedures to one another, and holds none of their logic. */
export class LinkManagement {
  private readonly settings: {
    neighbors: Pick<NeighborConfig, 'name' | 'nodeId' | 'description'>[];
    hasHardware: boolean;
  };
  private readonly channels: ControlChannels;
  private readonly inventory: Inventory;
  private readonly allocation: Allocation;
  private readonly retransmitter: Retransmitter;
  private readonly crossConnects: CrossConnects;
  private readonly signals: Signals;
  private readonly correlation: Correlation;
  private readonly verifier: Verifier;
  private readonly testReceiver: TestReceiver;
  private readonly status: ChannelStatus;
  private readonly receiver: Receiver;
  private readonly budget: MessageBudget;

  constructor(
    private readonly kernel: Kernel,
    private readonly interfaces: Links,
  ) {
    this.settings = kernel.cell<LinkManagement['settings']>('lmp-settings', { neighbors: [], hasHardware: false });
    const channels = (this.channels = new ControlChannels(kernel, {
      channelUp: (neighbor, reason, hasRestarted) => this.channelUp(neighbor, reason, hasRestarted),
      lastChannelDown: (neighbor, reason) => this.lastChannelDown(neighbor, reason),
    }));
    const inventory = (this.inventory = new Inventory(kernel, {
      summarize: (owner) => correlation.summarize(owner),
      sendTest: (link) => verifier.sendTest(link),
      changed: (owner, links) => this.changed(owner, links),
      removing: (owner, links, isWhole) => this.removing(owner, links, isWhole),
    }));
    const retransmitter = (this.retransmitter = new Retransmitter(kernel, channels, (pending) =>
      this.receiver.lost(pending),
    ));
    const allocation = (this.allocation = new Allocation(kernel, inventory));
    const parts = { channels, inventory, retransmitter, allocation };
    // Built before the correlation, so that a step's statuses go out before its LinkSummary.
    const status = (this.status = new ChannelStatus(kernel, parts, {
      recovered: (link) => verifier.reconsider(link),
      summarize: (owner) => correlation.summarize(owner),
    }));
    const correlation: Correlation = (this.correlation = new Correlation(kernel, parts, {
      isVerifying: (owner) => verifier.isVerifying(owner) || testReceiver.isListening(owner),
      correlated: (owner) => this.correlated(owner),
      disputed: (owner, links) => verifier.verifyDoubtful(owner, links),
      restored: (link) => verifier.reconsider(link),
    }));
    const verifier: Verifier = (this.verifier = new Verifier(kernel, parts, {
      canTest: ({ config }) => config.interface !== undefined || this.settings.hasHardware,
      transmit: (link, test) => this.transmit(link, test),
      resultsChanged: (owner) => correlation.summarize(owner),
    }));
    const testReceiver = (this.testReceiver = new TestReceiver(kernel, parts, (owner) => correlation.summarize(owner)));
    this.crossConnects = new CrossConnects(kernel, inventory);
    this.signals = new Signals(kernel, { inventory, interfaces }, (link) => verifier.reconsider(link));
    this.budget = new MessageBudget(kernel, inventory);
    this.receiver = new Receiver({ ...parts, correlation, verifier, testReceiver, status });
  }

  configure(config: NodeConfig): void {
    const { neighbors = [], crossConnects = [], hardwareSocket } = config.lmp ?? {};
    const { inventory } = this;
    const summaryOf = (owner: TeLink) => [owner.data.config, inventory.linksOf(owner).map(objectOf)];
    const before = new Map(Array.from(inventory.teLinks.values(), (owner) => [owner, summaryOf(owner)]));
    this.settings.neighbors = neighbors.map(({ name, nodeId, description }) => ({ name, nodeId, description }));
    this.settings.hasHardware = hardwareSocket !== undefined;
    inventory.configure(neighbors);
    for (const link of inventory.links.values()) this.allocation.recall(link);
    this.crossConnects.configure(crossConnects);
    this.signals.configure();
    this.channels.configure(config);
    for (const owner of inventory.teLinks.values()) {
      if (sameJson(before.get(owner), summaryOf(owner))) continue;
      this.correlation.summarize(owner);
      this.verifier.schedule(owner);
      this.verifier.verifyDoubtful(owner);
    }
  }

  handle(report: LmpReport): void {
    if (report.type === 'lmp.received') {
      const message = decodeMessage(fromHex(report.bytes));
      if (!this.budget.admits(report.neighbor, message)) return;
      const channel = this.channels.receive(message, report);
      const answer = channel && this.receiver.take(report.neighbor, message);
      if (answer) this.channels.sender.send(channel, answer);
    } else if (report.type === 'lmp.test') {
      const link =
        report.interface === undefined
          ? this.inventory.links.get(report.link ?? '')
          : this.inventory.on(report.interface);
      if (link) this.testReceiver.takeTest(link, report.verifyId, report.interfaceId);
    } else this.channels.handle(report);
  }

  decide(decision: LocaliserDecision): void {
    for (const name of decision.links) {
      const link = this.inventory.links.get(name);
      if (!link) continue;
      const owner = this.inventory.teLinkOf(link);
      if (decision.type === 'lmp.answer') {
        link.answer = decision.answer;
        this.status.changed(owner);
        continue;
      }
      if (decision.type === 'lmp.localised') link.guilty[decision.direction] = decision.hasFailed;
      else if (link.farSignal !== 'ok') {
        link.farSignal = 'unknown';
        this.status.ask(owner);
      }
      this.inventory.touchLink(link);
    }
  }

  command(command: Command): Reply | undefined {
    if (command.type === 'signal') return this.signals.command(command);
    if (command.type === 'cross-connect') return this.crossConnects.command(command);
    if (command.type !== 'verify') return undefined;
    const owners = this.inventory.findTeLinks(command.teLink);
    if (owners.length > 1)
      return {
        ok: false,
        message: `${command.teLink} matches the TE links ${owners.map(({ id }) => id).join(', ')}. Name one.`,
      };
    const [owner] = owners;
    const unknown = `${this.kernel.node} has no TE link ${JSON.stringify(command.teLink)}. See \`belay show lmp\`.`;
    return owner ? this.verifier.verify(owner) : { ok: false, message: unknown };
  }

  clear(neighbor: string): boolean {
    return this.channels.clear(neighbor);
  }

  stop(): void {
    this.channels.stop();
  }

  view(): LmpRow[] {
    return this.settings.neighbors.map((neighbor) => {
      const teLinks = this.inventory
        .toward(neighbor.name)
        .map((owner) => teLinkRow(this.inventory, owner, this.verifier.latest(owner)));
      return neighborRow(
        neighbor,
        this.channels.of(neighbor.name),
        teLinks,
        this.kernel.counters.of(`lmp/${neighbor.name}`),
      );
    });
  }

  private channelUp(neighbor: string, reason: Reason, hasRestarted: boolean): void {
    for (const owner of this.inventory.toward(neighbor)) {
      Object.assign(owner.data, { lastSummaryId: undefined, lacksFaultManagement: false, lacksVerification: false });
      owner.send({ type: 'evCCUp', reason });
      this.status.resynchronize(owner);
      if (hasRestarted) {
        owner.data.neighborRestart = 'untold';
        // Until the two have agreed again, the neighbour may not know which links the statuses are about.
        owner.data.hasStaleStatuses = true;
        this.status.repeatAll(owner);
      }
      if (!this.verifier.isVerifying(owner)) this.verifier.verifyDoubtful(owner);
    }
  }

  private correlated(owner: TeLink): void {
    const { data } = owner;
    this.status.ask(owner);
    // A status sent before the neighbour's LinkSummary could deactivate a link that was allocated during the restart.
    if (!data.hasStaleStatuses || data.lastSummaryId === undefined) return;
    data.hasStaleStatuses = false;
    this.status.repeatAll(owner);
  }

  private lastChannelDown(neighbor: string, reason: Reason): void {
    for (const owner of this.inventory.toward(neighbor)) {
      owner.send({ type: 'evCCDown', reason });
      this.verifier.abort(owner, causedBy(reason, undefined));
    }
    this.testReceiver.endAll(neighbor);
    this.retransmitter.abandon(neighbor);
  }

  private changed(owner: TeLink, links: LinkRow[]): void {
    for (const link of links) this.allocation.follow(link);
    this.verifier.yieldToTraffic(owner, links);
    this.verifier.forgetUnheardTests(owner, links);
    this.testReceiver.yieldToTraffic(links);
    this.status.changed(owner);
    if (links.length > 0)
      this.kernel.tell<LocaliserNotice>(LOCALISER, { type: 'lmp.evidence', links: links.map(evidenceOf) });
  }

  private removing(owner: TeLink, links: LinkRow[], isWhole: boolean): void {
    this.verifier.abort(owner, lmpReasons.dataLinksChanged());
    this.testReceiver.endAll(owner.data.neighbor, (_, teLinks) => teLinks.includes(owner.id));
    for (const link of links) {
      this.signals.forget(link);
      this.allocation.forget(link);
    }
    if (!isWhole) return;
    this.verifier.forget(owner);
    this.status.forget(owner);
    this.retransmitter.cancel(owner.id);
  }

  private transmit({ name, config }: LinkRow, test: Message<'Test'>): void {
    if (config.interface === undefined) {
      return this.kernel.emit<SendTestEffect>({
        type: 'lmp.send-test',
        link: name,
        verifyId: test.verifyId,
        interfaceId: config.id,
      });
    }
    const frame = encodeTestFrame(
      this.interfaces.get(config.interface)?.mac ?? NO_MAC,
      this.channels.nodeId,
      encodeMessage(test),
    );
    this.kernel.pace<LmpOrder>({ type: 'lmp.frame', interface: config.interface, bytes: toHex(frame) });
  }
}
