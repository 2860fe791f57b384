import { setTimeout as sleep } from 'node:timers/promises';
import { FileDisk, findLogs, LogError, readLog } from '@belay/event-log';
import { ANY, Bus, fromToken, readStream, subjects, type NatsOptions } from '@belay/fleet';
import { Archive, formatTime, StreamCopy } from '@belay/forensics';
import type { Logger } from '@belay/logging';

/** Where the console's logs come from. */
export interface Source {
  readonly archive: Archive;
  /** Only logs that still grow have this. It takes in what has been written since. */
  refresh?(): void;
  /** Why what is shown may be out of date. */
  trouble?(): string | undefined;
  notes?(): string[];
  /** Whether a node can no longer be heard, so that its log may lag. */
  isAbsent?(node: string): boolean;
  close?(): Promise<void>;
}

/** The data directory of a running lab, whose nodes may have yet to write. */
export class GrowingDirectory implements Source {
  readonly archive = new Archive();

  constructor(private readonly path: string) {}

  refresh(): void {
    const known = new Set(this.archive.logs.map(({ source }) => source));
    for (const directory of this.directories().filter((each) => !known.has(each))) {
      const disk = new FileDisk(directory);
      if (!readLog(disk).next().done) this.archive.add(directory, disk);
    }
    this.archive.refresh();
  }

  private directories(): string[] {
    try {
      return findLogs(this.path);
    } catch (error) {
      if (error instanceof LogError) return [];
      throw error;
    }
  }
}

const RETRY_MS = 1000;
/** Gateways announce themselves every second. */
const ABSENT_MS = 5000;

/** JetStream's copy of the fleet's logs, followed in memory. It publishes nothing but requests to read the stream. */
export class FollowedStream implements Source {
  archive = new Archive();
  private copy: StreamCopy | undefined;
  private since: number | undefined;
  private failure: string | undefined;
  private isClosed = false;
  private readonly bus: Bus;
  private readonly heard = new Map<string, number>();
  private readonly startedAt = performance.now();

  constructor(options: NatsOptions, logger?: Logger) {
    this.bus = new Bus(options, ['client'], logger);
    this.bus.listen(subjects.presence(ANY), ({ subject }) => {
      this.heard.set(fromToken(subject.split('.')[2] ?? ''), performance.now());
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
    return this.since === undefined ? [] : [`Logs before ${formatTime(this.since)} were left out to save memory.`];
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

  /** A copy that has filled its memory starts again with the later half. */
  private async read(): Promise<void> {
    const copy = new StreamCopy(new Archive(), { since: this.since });
    let earliest: number | undefined;
    for await (const record of readStream(this.bus, { follow: true })) {
      [this.copy, this.failure] = [copy, undefined];
      earliest ??= this.since ?? record.time;
      try {
        copy.add(record);
      } catch (error) {
        if (!(error instanceof LogError)) throw error;
        this.since = (earliest + record.time) / 2;
        return;
      }
    }
  }
}
