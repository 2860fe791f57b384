import { setTimeout as sleep } from 'node:timers/promises';
import { isoTime, type AlarmKind } from '@belay/actors';
import type { NodeStatus } from '@belay/control';
import type { Logger } from '@belay/logging';
import { fleetAlarms } from './alarms';
import { Bus } from './bus';
import { EventFeed } from './event-feed';
import { FeedThread } from './feed/feed-thread';
import { Feeder } from './feed/feeder';
import type { FleetNode } from './fleet-node';
import { DEFAULT_MAX_AGE_MS, maxAgeOfLogs } from './log-stream';
import { PRESENCE_MS, type Presence } from './messages';
import type { NatsOptions } from './nats-options';
import { serveRequests } from './requests';
import { RevisionKeeper } from './revision-keeper';
import { Shipper } from './shipper';
import type { StreamOptions } from './stream-definition';
import { BUS_FORMAT, subjects } from './subjects';
import { serveWitnesses } from './witnesses';

export interface JoinOptions extends NatsOptions, StreamOptions {
  logger?: Logger;
}

/** How long each fault lasts before its alarm is raised: longer than a reconnection or a JetStream election. */
const GRACE_MS = { anonymous: 0, unreachable: 2000, unshipped: 10_000, unkept: 10_000, unfed: 10_000 };
const LAST_SHIPMENT_MS = 2000;
/** How often a gateway asks for the stream's age limit, which a service may change. */
const ASK_MAX_AGE_MS = 600_000;
/** Roll calls that come within this time get one answer. */
const ROLL_CALL_PAUSE_MS = 20;

/** A gateway's part in the fleet. Nothing that the node does waits for it. */
export class FleetLink {
  private readonly bus: Bus;
  private readonly feed: EventFeed;
  private readonly shipper: Shipper;
  private readonly feeder: Feeder;
  private readonly keeper: RevisionKeeper;
  private readonly faults = new Map<string, { since: number; raised?: string }>();
  private readonly timer: NodeJS.Timeout;
  private closing = false;
  private askMaxAgeAt = 0;
  private rollCall?: NodeJS.Timeout;

  constructor(
    private readonly node: FleetNode,
    private readonly status: NodeStatus,
    options: JoinOptions,
  ) {
    this.bus = new Bus(options, ['gateway', node.name], options.logger);
    this.feed = new EventFeed(this.bus);
    this.shipper = new Shipper(this.bus, node.name, node.log, options, {
      logWentBack: (time) => this.beginNewLog(time),
      streamLostRecords: () => this.keeper.resend(),
    });
    this.setLogKeptFor(options.streamMaxAge ?? DEFAULT_MAX_AGE_MS);
    this.keeper = new RevisionKeeper(this.bus, node, options);
    // Only the shipper finds out whether the log has gone back.
    const trustedLog = (): FleetNode['log'] | undefined => (this.shipper.shippedSeq > 0 ? node.log : undefined);
    const thread = new FeedThread({ node: node.name, dataDirectory: node.dataDirectory });
    this.feeder = new Feeder(this.bus, node.name, trustedLog, thread);
    node.log.onSynced(() => {
      void this.shipper.ship();
      this.feeder.synced();
    });
    serveWitnesses(this.bus, node, status.boot);
    node.onRecord((record) => this.feed.add(record));
    node.alarms.listen((news) => news.forEach((each) => this.feed.announceAlarm(each)));
    serveRequests(this.bus, node.name, (request, by) => node.request(request, by));
    this.bus.listenRateLimited(subjects.rollCall(), () => this.answerRollCall());
    this.timer = setInterval(() => this.tick(), PRESENCE_MS).unref();
    this.bus.onConnected = () => {
      this.askMaxAgeAt = 0;
      this.keeper.resend();
      this.feeder.wake();
      this.tick();
    };
    void this.bus.keepConnected();
  }

  get isConnected(): boolean {
    return this.bus.nats !== undefined;
  }

  get unshippedRecords(): number {
    return this.node.sequencer.lastSeq - this.shipper.shippedSeq;
  }

  /** Call it after the node has stopped, so that its last records are shipped too. */
  async close(): Promise<void> {
    this.closing = true;
    clearInterval(this.timer);
    this.feed.flush();
    if (this.isConnected) {
      const timeout = new AbortController();
      const shipped = this.node.log
        .sync()
        .then(() => this.shipper.ship())
        .then(() => this.feeder.finish());
      const kept = this.keeper.keep().then(() => this.keeper.keep());
      await Promise.race([Promise.all([shipped, kept]), sleep(LAST_SHIPMENT_MS, undefined, timeout)]);
      timeout.abort();
    }
    this.shipper.stop();
    this.feeder.close();
    await this.bus.close();
  }

  private async beginNewLog(time: number): Promise<void> {
    const { node } = this;
    const message = `JetStream holds log ${node.log.logId} up to ${isoTime(time)}, and the disk an older copy of it`;
    await node.log.beginAnew(time);
    node.alarm(fleetAlarms.wentBack, 'log', `${message}, so the node has begun a new log`);
  }

  private followMaxAge(): void {
    const [{ nats }, now] = [this.bus, performance.now()];
    if (!nats || this.shipper.shippedSeq === 0 || now < this.askMaxAgeAt) return;
    this.askMaxAgeAt = now + ASK_MAX_AGE_MS;
    // Without an answer, the limit that was last known holds.
    maxAgeOfLogs(this.bus).then(
      (durationMs) => this.setLogKeptFor(durationMs),
      () => undefined,
    );
  }

  private setLogKeptFor(durationMs: number): void {
    this.node.step(() => this.node.sequencer.setLogKeptFor(durationMs));
  }

  private answerRollCall(): void {
    this.rollCall ??= setTimeout(() => {
      this.rollCall = undefined;
      this.tick();
    }, ROLL_CALL_PAUSE_MS).unref();
  }

  private tick(): void {
    if (this.closing) return;
    const { node, status, bus, shipper } = this;
    this.raiseAfterGrace(
      'anonymous',
      'nats',
      bus.anonymousAccess && `the node takes no command, since ${bus.anonymousAccess}`,
    );
    this.raiseAfterGrace('unreachable', 'nats', bus.outage);
    this.raiseAfterGrace(
      'unshipped',
      'log',
      bus.nats && shipper.failure && `JetStream takes no records: ${shipper.failure}`,
    );
    const unkept = bus.nats && !shipper.failure ? this.keeper.failure : undefined;
    this.raiseAfterGrace('unkept', 'revision', unkept && `JetStream lacks the last revision: ${unkept}`);
    const unfed = bus.nats && !shipper.failure ? this.feeder.failure : undefined;
    this.raiseAfterGrace('unfed', 'facts', unfed && `JetStream takes no facts for the services: ${unfed}`);
    void shipper.ship();
    this.feeder.tick();
    this.followMaxAge();
    void this.keeper.keep();
    const head = { format: BUS_FORMAT, node: node.name, build: status.build, logId: node.log.logId } as const;
    const presence: Presence = {
      ...head,
      boot: status.boot,
      seq: node.sequencer.lastSeq,
      hasOpenChanges: node.hasOpenChanges || undefined,
    };
    bus.send(subjects.presence(node.name), presence);
  }

  private raiseAfterGrace(name: keyof typeof GRACE_MS, subject: string, message: string | undefined): void {
    const kind: AlarmKind = fleetAlarms[name];
    const [key, now] = [`${name} ${subject}`, performance.now()];
    const fault = this.faults.get(key) ?? { since: now };
    if (message) this.faults.set(key, fault);
    else this.faults.delete(key);
    const due = message && now - fault.since >= GRACE_MS[name] ? message : undefined;
    if (due === fault.raised) return;
    fault.raised = due;
    this.node.alarm(kind, subject, due);
  }
}

/** Resolves at once, whether or not NATS can be reached. It throws only for options that cannot work. */
export async function joinFleet(node: FleetNode, options: JoinOptions): Promise<FleetLink> {
  const { status, message } = await node.request({ type: 'status', isBrief: true }, 'the fleet');
  if (!status) throw new Error(message);
  return new FleetLink(node, status, options);
}
