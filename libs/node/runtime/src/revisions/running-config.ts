import { rm } from 'node:fs/promises';
import { listOf } from '@belay/actors';
import { CircuitTable, type NodeConfig } from '@belay/config';
import type { KeyedConfig } from '../config-file';
import { appliedConfigIn } from './applied-config';
import { History, type Revision, type Stored } from './history';
import type { Origin } from './origin';

export interface ConfigHost {
  /** Opens the sockets and installs the keys that `next` needs. It may reject half way. */
  prepare(next: KeyedConfig): Promise<void>;
  configure(config: NodeConfig, by: string, revision: number): void;
  write(config: NodeConfig): string | Promise<string>;
}

const REFRESH_DELAY_MS = 1000;

export type Authorship = Pick<Revision, 'by' | 'source' | 'summary'>;

export const summaryOf = (changes: readonly { text: string }[]): string => listOf(changes.map(({ text }) => text));

/** What a node runs, and its revisions. It changes one task at a time. */
export class RunningConfig {
  readonly history: History;
  isClosed = false;
  private refresh?: NodeJS.Timeout;
  private cachedTable?: CircuitTable;
  private written?: { config: NodeConfig; text: Promise<string> };
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    public current: KeyedConfig,
    private readonly dataDirectory: string,
    private readonly host: ConfigHost,
  ) {
    const empty = { stored: { config: current.config, prepared: [], waiting: [] }, made: [] };
    this.history = History.read(dataDirectory) ?? new History(dataDirectory, empty);
  }

  get revision(): number {
    return this.history.latest?.number ?? 0;
  }

  /** The running circuits. Whoever changes it must `take` the result, or undo the change. */
  get table(): CircuitTable {
    return (this.cachedTable ??= CircuitTable.of(this.current.config));
  }

  /** What runs, as a file that loads. */
  text(): Promise<string> {
    const { config } = this.current;
    if (this.written?.config === config) return this.written.text;
    const text = Promise.resolve(this.host.write(config));
    text.catch(() => (this.written = undefined));
    this.written = { config, text };
    return text;
  }

  /** Makes what the node starts with a revision, unless it is the last one. Resolves to any warning. */
  begin(origin: Origin): Promise<string[]> {
    const { isNew, source, summary, predecessor, lacksDataplane, passedOverFile, resource, awaitsFleet } = origin;
    if (predecessor) this.history.inherit(predecessor);
    const revision = isNew ? this.nextRevision({ by: 'the start', source, summary }) : undefined;
    const kept = this.keep(
      { config: this.current.config, lacksDataplane, passedOverFile, resource, awaitsFleet, confirmed: undefined },
      { revision },
    );
    return this.enqueue(async () => {
      const warnings = await kept;
      if (warnings.length === 0) await rm(appliedConfigIn(this.dataDirectory), { force: true });
      return warnings;
    });
  }

  enqueue<Result>(task: () => Promise<Result>): Promise<Result> {
    const result = this.queue.then(task);
    this.queue = result.catch(() => undefined);
    return result;
  }

  /** Says why a change that was asked for with `--if-revision` must not be made. */
  revisionFault(expected: number | undefined): string | undefined {
    const { number, by } = this.history.latest ?? {};
    if (expected === undefined || expected === number) return undefined;
    return `${this.current.config.name} is at revision ${number}, by ${by}, and not at ${expected}. See \`belay show revisions\`.`;
  }

  /** Sets the host up for `next`, or rejects and leaves it as it was. */
  async prepareHost(next: KeyedConfig): Promise<void> {
    try {
      await this.host.prepare(next);
    } catch (error) {
      await this.host.prepare(this.current);
      throw new Error(`${(error as Error).message} Nothing has changed.`, { cause: error });
    }
  }

  /**
   * For changes that need no new port or peer. The host's budgets and counters can follow a moment later, once for
   * many changes, since setting it up takes a time that grows with the whole configuration.
   */
  refreshHostSoon(): void {
    const refresh = async (): Promise<void> => {
      if (!this.refresh) return;
      this.refresh = undefined;
      await this.host.prepare(this.current);
    };
    // The host has taken these ports and peers before, so a failure leaves it as fit as it was.
    this.refresh ??= setTimeout(() => this.enqueue(refresh).catch(() => undefined), REFRESH_DELAY_MS);
  }

  /** Resolves once no change is under way. */
  close(): Promise<void> {
    return this.enqueue(async () => {
      this.isClosed = true;
      clearTimeout(this.refresh);
      this.refresh = undefined;
    });
  }

  /** Runs `next`, for which the host is ready, as a new revision. `made` is the change of circuits that it comes from. */
  take(next: KeyedConfig, author: Authorship, stored: Partial<Stored>, made?: string): Promise<string[]> {
    const revision = this.nextRevision(author);
    if (made === undefined) this.cachedTable = undefined;
    this.current = next;
    this.host.configure(next.config, author.by, revision.number);
    return this.keep({ ...stored, config: next.config }, { revision, made });
  }

  /** Stores something for the next start. Resolves to a warning if it cannot. */
  async keep(...entry: Parameters<History['record']>): Promise<string[]> {
    try {
      await this.history.record(...entry);
      return [];
    } catch (error) {
      return [`this configuration will not survive a restart: ${(error as Error).message}`];
    }
  }

  private nextRevision(author: Authorship): Revision {
    return { number: this.revision + 1, time: Date.now(), ...author };
  }
}
