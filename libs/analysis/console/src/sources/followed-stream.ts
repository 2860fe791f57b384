import { setTimeout as sleep } from 'node:timers/promises';
import type { Row, View } from '@belay/control';
import { ANY, askRemote, Bus, nameIn, readStream, subjects, type NatsOptions } from '@belay/nats';
import { Archive, formatTime, StreamCopy } from '@belay/forensics';
import type { Logger } from '@belay/logging';
import { rowsWithin } from './asking';
import type { Logs } from './source';

const RETAIN_BYTES = 1.5 * 2 ** 30;
const RETRY_MS = 1000;
/** Gateways announce themselves every second. */
const ABSENT_MS = 5000;

/** JetStream's copy of the fleet's logs, followed in memory. It publishes nothing but requests to read the stream. */
export class FollowedStream implements Logs {
  archive = new Archive();
  isFetching = true;
  private copy: StreamCopy | undefined;
  private failure: string | undefined;
  private isClosed = false;
  private readonly bus: Bus;
  private readonly heard = new Map<string, number>();
  private readonly startedAt = Date.now();

  constructor(
    options: NatsOptions,
    logger?: Logger,
    private readonly retainBytes = RETAIN_BYTES,
  ) {
    this.bus = new Bus(options, ['client'], logger);
    this.bus.listen(subjects.presence(ANY), ({ subject }) => {
      this.heard.set(nameIn(subject), Date.now());
    });
    void this.bus.keepConnected();
    void this.keepReading();
  }

  refresh(): void {
    this.archive = this.copy?.publish() ?? this.archive;
  }

  trouble(): string | undefined {
    return this.bus.nats ? this.failure : `NATS at ${this.bus.servers} cannot be reached.`;
  }

  notes(): string[] {
    const before = this.copy?.droppedBefore;
    return before === undefined ? [] : [`Logs before ${formatTime(before)} were left out to save memory.`];
  }

  silentSince(node: string): number | undefined {
    const heardAt = this.heard.get(node);
    if (Date.now() - (heardAt ?? this.startedAt) <= ABSENT_MS) return undefined;
    return heardAt ?? this.archive.logOf(node)?.end?.time;
  }

  ask(node: string, view: View): Promise<Row[] | undefined> {
    return rowsWithin(askRemote(this.bus, node, { type: 'show', view }));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.bus.close();
  }

  private async keepReading(): Promise<void> {
    for (; !this.isClosed; await sleep(RETRY_MS, undefined, { ref: false })) {
      if (!this.bus.nats) continue;
      await this.read().catch(({ message }: Error) => (this.failure = `The logs cannot be read: ${message}`));
    }
  }

  private async read(): Promise<void> {
    const copy = new StreamCopy(new Archive(), { retainBytes: this.retainBytes });
    const onStreamGone = (isGone: boolean): void => {
      this.failure = isGone
        ? 'JetStream has lost the logs. A service must run to create their stream again.'
        : undefined;
    };
    const onCaughtUp = (): void => void (this.isFetching = false);
    for await (const record of readStream(this.bus, { follow: true, onStreamGone, onCaughtUp })) {
      [this.copy, this.failure] = [copy, undefined];
      copy.add(record);
    }
  }
}
