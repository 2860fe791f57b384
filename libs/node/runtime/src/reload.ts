import { listOf, sameJson } from '@belay/actors';
import { type ConfigChange, diffConfig, formatDuration, type NodeConfig, type Problem } from '@belay/config';
import type { ControlReply, ReloadRequest } from '@belay/control';
import { keepApplied } from './applied-config';
import { type KeyedConfig, withKeys } from './config-file';
import type { ConfigLoader } from './config-loader';

export interface ReloadHost {
  load: ConfigLoader;
  hazards(config: NodeConfig): string[];
  /** Opens the sockets and installs the keys that `next` needs. It may reject half way. */
  prepare(next: KeyedConfig): Promise<void>;
  configure(config: NodeConfig, by: string): void;
  /** Raises the alarm for a reload that is not confirmed; without a message, clears it. */
  unconfirmed(message?: string): void;
  /** Receives the errors in other nodes' sections of each file that is loaded. */
  passedOver(errors: readonly Problem[]): void;
}

interface UnconfirmedReload {
  before: KeyedConfig;
  source: ReloadRequest['source'];
  timeout: NodeJS.Timeout;
}

function changedKeys(before: KeyedConfig, after: KeyedConfig): ConfigChange[] {
  return [...after.keys]
    .filter(([file, key]) => Buffer.compare(key, before.keys.get(file) ?? key) !== 0)
    .map(([name]) => ({ action: 'change', kind: 'key', name, text: `the key in ${name} changes`, interrupts: [] }));
}

const changesOf = ({ length }: readonly unknown[]): string => `${length} change${length === 1 ? '' : 's'}`;
const NOTHING_UNCONFIRMED: ControlReply = { ok: false, message: 'No reload awaits confirmation.' };

/** Takes a node from one configuration to the next, one at a time, and back if that is not confirmed. */
export class Reloader {
  private unconfirmed?: UnconfirmedReload;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private current: KeyedConfig,
    private readonly places: { configFile?: string; dataDirectory: string },
    private readonly host: ReloadHost,
  ) {}

  reload(request: ReloadRequest, by: string): Promise<ControlReply> {
    return this.enqueue(() => this.attempt(request, by));
  }

  confirm(): Promise<ControlReply> {
    return this.enqueue(async () => {
      const unconfirmed = this.takeUnconfirmed();
      return unconfirmed
        ? { ok: true, message: 'Confirmed.', warnings: await this.keep(unconfirmed.source) }
        : NOTHING_UNCONFIRMED;
    });
  }

  rollback(by: string, why = 'on request'): Promise<ControlReply> {
    return this.enqueue(async () => {
      const before = this.takeUnconfirmed()?.before;
      if (!before) return NOTHING_UNCONFIRMED;
      const { changes } = diffConfig(this.current.config, before.config);
      await this.apply(before, by).catch((error: Error) => {
        this.host.unconfirmed(`a reload could not be rolled back: ${error.message}`);
        throw error;
      });
      this.host.unconfirmed(
        (await this.survivesRestart()) ? undefined : `a reload was rolled back ${why}, and is still in the file`,
      );
      return { ok: true, message: 'Rolled back.', changes };
    });
  }

  /** Resolves once no reload is under way. */
  close(): Promise<unknown> {
    return this.enqueue(async () => this.takeUnconfirmed());
  }

  private async attempt({ dryRun, force, confirmMs, source }: ReloadRequest, by: string): Promise<ControlReply> {
    const { current } = this;
    const { configFile } = this.places;
    if (configFile === undefined && !source) return { ok: false, message: 'This node was not started from a file.' };
    const loaded = await this.host.load({ configFile: configFile ?? '.', name: current.config.name, source });
    if ('refusal' in loaded) return { ok: false, invalid: true, message: `${loaded.refusal}\nNothing has changed.` };
    const { config: node, warnings } = loaded;
    const next = withKeys(node, configFile);
    const difference = diffConfig(current.config, node);
    const changes = [...difference.changes, ...changedKeys(current, next)];
    const refusal = this.refusal(node, difference.restartKeys, force, dryRun);
    if (refusal) return { ok: false, message: `${refusal} Nothing has changed.`, changes, warnings };
    if (dryRun) return { ok: true, message: `A reload would make ${changesOf(changes)}.`, changes, warnings };
    if (changes.length > 0) await this.apply(next, by);
    this.host.passedOver(loaded.foreignErrors);
    if (confirmMs === undefined) {
      warnings.push(...(await this.keep(source)));
      return { ok: true, message: `Reloaded, with ${changesOf(changes)}.`, changes, warnings };
    }
    const limit = formatDuration(confirmMs);
    const expire = (): void =>
      void this.rollback('the lack of a confirmation', `after ${limit}`).catch(() => undefined);
    this.unconfirmed = { before: current, source, timeout: setTimeout(expire, confirmMs) };
    this.host.unconfirmed(`a reload is rolled back unless it is confirmed within ${limit}`);
    const message = `Reloaded, with ${changesOf(changes)}. Run \`belay reload --confirm\` within ${limit} to keep it.`;
    return { ok: true, message, changes, warnings };
  }

  private refusal(next: NodeConfig, restartKeys: string[], force = false, dryRun = false): string | undefined {
    if (this.unconfirmed && !dryRun) return 'A reload awaits `belay reload --confirm` or `--rollback`.';
    if (restartKeys.length > 0) return `A change of ${restartKeys.join(', ')} needs a restart.`;
    const hazards = force ? [] : this.host.hazards(next);
    return hazards.length > 0 ? `This would stop traffic, so it needs --force: ${listOf(hazards)}.` : undefined;
  }

  private async apply(next: KeyedConfig, by: string): Promise<void> {
    try {
      await this.host.prepare(next);
    } catch (error) {
      await this.host.prepare(this.current);
      throw new Error(`${(error as Error).message} Nothing has changed.`, { cause: error });
    }
    this.current = next;
    this.host.configure(next.config, by);
  }

  /** Makes the next start take what runs now. Returns a warning if it cannot. */
  private async keep(source: ReloadRequest['source']): Promise<string[]> {
    const { configFile, dataDirectory } = this.places;
    this.host.unconfirmed();
    try {
      if (configFile !== undefined) await keepApplied(dataDirectory, configFile, source);
      return [];
    } catch (error) {
      return [`this configuration will not survive a restart: ${(error as Error).message}`];
    }
  }

  private async survivesRestart(): Promise<boolean> {
    const { configFile, dataDirectory } = this.places;
    const { config } = this.current;
    if (configFile === undefined) return true;
    const loaded = await this.host.load({ configFile, name: config.name, startingIn: dataDirectory });
    return 'config' in loaded && sameJson(loaded.config, config);
  }

  private takeUnconfirmed(): UnconfirmedReload | undefined {
    const { unconfirmed } = this;
    clearTimeout(unconfirmed?.timeout);
    this.unconfirmed = undefined;
    return unconfirmed;
  }

  private enqueue<Result>(task: () => Promise<Result>): Promise<Result> {
    const result = this.queue.then(task);
    this.queue = result.catch(() => undefined);
    return result;
  }
}
