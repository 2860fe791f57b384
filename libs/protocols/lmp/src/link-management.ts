import { causedBy, refuse, sameJson, type Command, type Kernel, type Reason, type Reply } from '@belay/actors';
import type { CrossConnectChanges, NodeConfig } from '@belay/config';
import type { Links } from '@belay/dataplane';
import { fromHex, NO_MAC, toHex } from '@belay/wire';
import { Admission } from './admission';
import { carriedOn, dataLinksText } from './alarms';
import { Allocation } from './allocation';
import { ChannelStatus } from './channel-status';
import { ControlChannels } from './control-channels';
import { Correlation } from './correlation';
import { Retransmitter } from './retransmitter';
import { CrossConnects } from './cross-connects';
import { Receiver } from './receiver';
import { FirstTests } from './first-tests';
import { Hardware } from './hardware';
import { Inventory } from './inventory';
import { LightGuard } from './light-guard';
import { Lightpaths, type LightpathRow } from './lightpaths';
import { isAllocated, remoteIdOf, type LinkRow } from './link-row';
import { LOCALISER, type Evidence, type LocaliserDecision, type LocaliserNotice } from './localiser-contract';
import { Maintenance } from './maintenance';
import { MessageBudget } from './message-budget';
import { decodeMessage, encodeMessage, type Message } from './messages';
import type { Id } from './objects';
import type { HardwareReport, LmpOrder, LmpReport } from './pacing';
import { Proofs } from './proofs';
import { lmpReasons } from './reasons';
import { SignOfLife } from './sign-of-life';
import { Signals } from './signals';
import { objectOf } from './summary';
import { standingSummaryId, type TeLink } from './te-link';
import { encodeTestFrame } from './test-frame';
import { TestReceiver } from './test-receiver';
import { Traces } from './traces';
import { Verifier } from './verifier';
import { neighborRow, teLinkRow, type LmpRow } from './view';

/** Asks optical hardware to send one Test message on a data link that has no interface. */
export type SendTestEffect = { type: 'lmp.send-test'; link: string; verifyId: number; interfaceId: Id };

function evidenceOf(link: LinkRow): Evidence {
  const { name, feed, isUnconfirmed, circuit, work, signal, farSignal, verdict } = link;
  return {
    name,
    remoteId: remoteIdOf(link),
    feed,
    isUnconfirmed,
    isAllocated: isAllocated(link),
    circuit,
    work,
    signal,
    farSignal,
    verdict,
  };
}

export interface LmpHost {
  interfaces: Links;
  config(): NodeConfig;
  /** Takes the node's own interfaces that ride on links which are worked on, each with the reason. */
  workedOn(interfaces: Record<string, string>): void;
}

/** LMP's part of the gateway's unit. It joins the procedures to one another, and holds none of their logic. */
export class LinkManagement {
  readonly guard: LightGuard;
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
  private readonly hardware: Hardware;
  private readonly proofs: Proofs;
  private readonly firstTests: FirstTests;
  private readonly traces: Traces;
  private readonly admission: Admission;
  private readonly lightpaths: Lightpaths;
  private readonly maintenance: Maintenance;
  private readonly signOfLife: SignOfLife;

  constructor(
    private readonly kernel: Kernel,
    private readonly host: LmpHost,
  ) {
    const hardware = (this.hardware = new Hardware(kernel));
    const channels = (this.channels = new ControlChannels(kernel, {
      channelUp: (...news) => this.channelUp(...news),
      lastChannelDown: (neighbor, reason) => this.lastChannelDown(neighbor, reason),
    }));
    const inventory = (this.inventory = new Inventory(kernel, {
      summarize: (owner) => correlation.summarize(owner),
      sendTest: (link) => verifier.sendTest(link),
      changed: (owner, links) => this.changed(owner, links),
      repointed: (link) => proofs.withdraw(Object.assign(link, { isTested: undefined })),
      removing: (owner, links, isWhole) => this.removing(owner, links, isWhole),
    }));
    const retransmitter = (this.retransmitter = new Retransmitter(kernel, channels, (pending) =>
      this.receiver.lost(pending),
    ));
    const allocation = (this.allocation = new Allocation(kernel, inventory));
    const proofs: Proofs = (this.proofs = new Proofs(kernel, inventory));
    const parts = { channels, inventory, retransmitter, allocation, proofs, hardware };
    const canTest = ({ config }: LinkRow): boolean => config.interface !== undefined || hardware.isConfigured;
    // Built before the correlation, so that a step's statuses go out before its LinkSummary.
    const status = (this.status = new ChannelStatus(kernel, parts, {
      recovered: (link) => verifier.recovered(link),
      mayHaveRecovered: (link) => verifier.reconsider(link),
      summarize: (owner) => correlation.summarize(owner),
    }));
    const correlation: Correlation = (this.correlation = new Correlation(kernel, parts, {
      isVerifying: (owner) => verifier.isVerifying(owner) || testReceiver.isListening(owner),
      correlated: (owner) => this.correlated(owner),
      disputed: (owner, links) => verifier.verifyDoubtful(owner, links),
      restored: (link) => verifier.recovered(link),
    }));
    const verifier: Verifier = (this.verifier = new Verifier(kernel, parts, {
      canTest,
      transmit: (link, test) => this.transmit(link, test),
      resultsChanged: (owner) => correlation.summarize(owner),
      ended(owner, isAborted) {
        firstTests.runEnded(owner, isAborted);
        admission.review();
      },
    }));
    const testReceiver: TestReceiver = (this.testReceiver = new TestReceiver(kernel, parts, {
      canTest,
      ended(owner) {
        correlation.summarize(owner);
        admission.review();
      },
    }));
    const firstTests: FirstTests = (this.firstTests = new FirstTests(kernel, inventory, verifier, () =>
      Boolean(hardware.offers.tests),
    ));
    const traces = (this.traces = new Traces(kernel, parts, (link) => correlation.summarize(inventory.teLinkOf(link))));
    const admission: Admission = (this.admission = new Admission(kernel, { inventory, firstTests, testReceiver }, () =>
      crossConnects.apply({}, lmpReasons.proven()),
    ));
    const lightpaths = (this.lightpaths = new Lightpaths(kernel, parts));
    const crossConnects = (this.crossConnects = new CrossConnects(
      kernel,
      { ...parts, admission, lightpaths },
      host.config,
    ));
    this.guard = new LightGuard({ inventory, admission, crossConnects }, host.config);
    const maintenance = (this.maintenance = new Maintenance(kernel, parts, () => this.tellOfWork()));
    this.signals = new Signals(
      kernel,
      { inventory, interfaces: host.interfaces },
      {
        recovered: (link) => verifier.recovered(link),
        darkened: (link) => traces.darkened(link),
      },
    );
    this.signOfLife = new SignOfLife(kernel);
    this.budget = new MessageBudget(kernel, inventory);
    this.receiver = new Receiver({ ...parts, correlation, verifier, testReceiver, status, traces, maintenance });
  }

  /** The changes of cross-connects that the configuration has yet to take up. */
  get unrevised(): CrossConnectChanges {
    return this.crossConnects.unrevised;
  }

  configure(config: NodeConfig, previous: NodeConfig | undefined): void {
    if (!config.lmp && !previous?.lmp) return;
    const { neighbors = [], hardwareSocket } = config.lmp ?? {};
    const { inventory } = this;
    const isFirstBoot = !this.kernel.recall('lmp.started');
    this.hardware.configure(hardwareSocket !== undefined);
    this.signOfLife.configure(neighbors.length > 0);
    if (neighbors === previous?.lmp?.neighbors) return this.crossConnects.configure(isFirstBoot);
    const summaryOf = (owner: TeLink) => [owner.data.config, inventory.linksOf(owner).map(objectOf)];
    const before = new Map(Array.from(inventory.teLinks.values(), (owner) => [owner, summaryOf(owner)]));
    const known = new Set(inventory.links.values());
    inventory.configure(neighbors);
    for (const link of inventory.links.values()) {
      this.allocation.recall(link);
      if (!known.has(link)) this.proofs.recall(link);
    }
    this.crossConnects.configure(isFirstBoot);
    this.signals.configure();
    const counts = neighbors.map(({ name, teLinks }) => [name, teLinks.length + inventory.countToward(name)] as const);
    this.kernel.pace<LmpOrder>({ type: 'lmp.links', counts: Object.fromEntries(counts) });
    this.channels.configure(config);
    for (const owner of inventory.teLinks.values()) {
      this.maintenance.configure(owner);
      if (sameJson(before.get(owner), summaryOf(owner))) continue;
      this.correlation.summarize(owner);
      this.verifier.schedule(owner);
      this.verifier.verifyDoubtful(owner);
    }
    this.tellOfWork();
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
    } else if ('generation' in report) this.channels.handle(report);
    else this.hardwareReported(report);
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
    if (command.type === 'cross-connect') return this.guard.command(command);
    if (command.type === 'maintenance') return this.maintenance.command(command);
    if (command.type !== 'verify') return undefined;
    const links = this.inventory.linksMeant(command.teLink);
    if (typeof links === 'string') return refuse(links);
    const owners = [...new Set(links.map((link) => this.inventory.teLinkOf(link)))];
    if (command.accept) {
      for (const link of links) this.proofs.confirm(link, 'operator');
      for (const owner of owners) this.correlation.summarize(owner);
      return {
        ok: true,
        message: `The wiring of ${dataLinksText(links.map(({ name }) => name))} counts as proven at this end.`,
      };
    }
    if (owners.length > 1)
      return refuse(`${command.teLink} matches the TE links ${owners.map(({ id }) => id).join(', ')}. Name one.`);
    return this.verifier.verify(owners[0] as TeLink, links);
  }

  clear(neighbor: string): boolean {
    return this.channels.clear(neighbor);
  }

  stop(): void {
    this.channels.stop();
  }

  view(): LmpRow[] {
    return (this.host.config().lmp?.neighbors ?? []).map((neighbor) => {
      const teLinks = this.inventory
        .toward(neighbor.name)
        .map((owner) =>
          teLinkRow(this.inventory, owner, this.verifier.latest(owner), (link) => this.signals.readingOf(link)),
        );
      return neighborRow(
        neighbor,
        this.channels.of(neighbor.name),
        teLinks,
        this.kernel.counters.of(`lmp/${neighbor.name}`),
      );
    });
  }

  lightpathRows(): LightpathRow[] {
    return this.lightpaths.view(this.host.config());
  }

  private hardwareReported(report: HardwareReport): void {
    if (!this.hardware.isConfigured) return;
    if (report.type === 'lmp.trace') return this.traces.report(report);
    if (report.type === 'lmp.paths') return this.crossConnects.takeReport(report.paths);
    this.hardware.agentChanged(report.offers);
    this.crossConnects.apply({}, lmpReasons.foundInHardware());
    for (const owner of this.inventory.teLinks.values()) this.firstTests.consider(owner);
  }

  private tellOfWork(): void {
    const worked = [...this.inventory.links.values()].flatMap(({ config, work }) =>
      work === undefined ? [] : carriedOn(this.kernel.node, config).map((name) => [name, work] as const),
    );
    this.host.workedOn(Object.fromEntries(worked));
  }

  private channelUp(neighbor: string, reason: Reason, hasRestarted: boolean, isFirst: boolean): void {
    for (const owner of this.inventory.toward(neighbor)) {
      owner.data.priorSummaryId = isFirst ? undefined : standingSummaryId(owner.data);
      Object.assign(owner.data, { lastSummaryId: undefined, lacksFaultManagement: false, lacksVerification: false });
      owner.send({ type: 'evCCUp', reason });
      this.status.resynchronize(owner);
      this.maintenance.channelUp(owner);
      this.lightpaths.follow(this.inventory.linksOf(owner));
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
    this.firstTests.consider(owner);
    this.maintenance.tell(owner);
    // A status sent before the neighbour's LinkSummary could deactivate a link that was allocated during the restart.
    if (!data.hasStaleStatuses || data.lastSummaryId === undefined) return;
    data.hasStaleStatuses = false;
    this.status.repeatAll(owner);
  }

  private lastChannelDown(neighbor: string, reason: Reason): void {
    for (const owner of this.inventory.toward(neighbor)) {
      owner.send({ type: 'evCCDown', reason });
      this.verifier.abort(owner, causedBy(reason, undefined));
      this.maintenance.channelDown(owner);
      this.lightpaths.follow(this.inventory.linksOf(owner));
    }
    this.testReceiver.endAll(neighbor);
    this.retransmitter.abandon(neighbor);
  }

  private changed(owner: TeLink, links: LinkRow[]): void {
    for (const link of links) {
      this.allocation.follow(link);
      this.proofs.follow(link);
      this.traces.follow(link);
    }
    this.lightpaths.follow(links);
    this.admission.review();
    this.firstTests.consider(owner, links);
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
      this.proofs.forget(link);
      this.traces.forget(link);
    }
    if (!isWhole) return;
    this.verifier.forget(owner);
    this.status.forget(owner);
    this.firstTests.forget(owner);
    this.maintenance.forget(owner);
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
      this.host.interfaces.get(config.interface)?.mac ?? NO_MAC,
      this.channels.nodeId,
      encodeMessage(test),
    );
    this.kernel.pace<LmpOrder>({ type: 'lmp.frame', interface: config.interface, bytes: toHex(frame) });
  }
}
