import { setTimeout as sleep } from 'node:timers/promises';
import { ANY, Bus, nameIn, readStream, subjects, type NatsOptions } from '@belay/nats';
import { Archive, formatTime, StreamCopy } from '@belay/forensics';
import type { Logger } from '@belay/logging';
import type { Source } from './source';

const RETAIN_BYTES = 1.5 * 2 ** 30;
const RETRY_MS = 1000;
/** Gateways announce themselves every second. */
const ABSENT_MS = 5000;

/** JetStream's copy of the fleet's logs, followed in memory. It publishes nothing but requests to read the stream. */
export class FollowedStream implements Source {
  archive = new Archive();
  private copy: StreamCopy | undefined;
  private failure: string | undefined;
  private isClosed = false;
  private readonly bus: Bus;
  private readonly heard = new Map<string, number>();
  private readonly startedAt = performance.now();

  constructor(
    options: NatsOptions,
    logger?: Logger,
    private readonly retainBytes = RETAIN_BYTES,
  ) {
    this.bus = new Bus(options, ['client'], logger);
    this.bus.listen(subjects.presence(ANY), ({ subject }) => {
      this.heard.set(nameIn(subject), performance.now());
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

  isAbsent(node: string): boolean {
    return performance.now() - (this.heard.get(node) ?? this.startedAt) > ABSENT_MS;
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
    for await (const record of readStream(this.bus, { follow: true, onStreamGone })) {
      [this.copy, this.failure] = [copy, undefined];
      copy.add(record);
    }
  }
}
