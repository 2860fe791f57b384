import { sameJson } from '@belay/actors';
import { type ConfigChange, diffConfig, formatDuration, type NodeConfig, type Problem } from '@belay/config';
import type { ControlReply, ReloadRequest } from '@belay/control';
import { keepApplied } from './applied-config';
import { type KeyedConfig, withKeys } from './config-file';
import type { ConfigLoader } from './config-loader';
import { listOf } from './name-list';

/** Sockets and drivers are made from these, once. */
const FIXED_SETTINGS: [field: keyof NodeConfig, key: string][] = [
  ['routerId', 'router-id'],
  ['address', 'address'],
  ['dataplane', 'dataplane'],
  ['external', 'external'],
  ['ovs', 'ovs'],
  ['protocolPorts', 'protocol-ports'],
];

export interface ReloadHost {
  load: ConfigLoader;
  hazards(config: NodeConfig): string[];
  /** Gets sockets and keys ready. It may reject half way. */
  prepare(next: KeyedConfig): Promise<void>;
  configure(config: NodeConfig, by: string): void;
  /** Raises the alarm for a reload that is not confirmed; without a message, clears it. */
  unconfirmed(message?: string): void;
  /** Hears the errors in other nodes' sections of each file that is taken. */
  passedOver(errors: readonly Problem[]): void;
}

/** A reload that awaits confirmation. */
interface Trial {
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
const NOTHING_ON_TRIAL: ControlReply = { ok: false, message: 'No reload awaits confirmation.' };

/** Takes a node from one configuration to the next, one at a time, and back if that is not confirmed. */
export class Reloader {
  private trial?: Trial;
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    private current: KeyedConfig,
    private readonly places: { configFile?: string; dataDirectory: string },
    private readonly host: ReloadHost,
  ) {}

  reload(request: ReloadRequest, by: string): Promise<ControlReply> {
    return this.inTurn(() => this.attempt(request, by));
  }

  confirm(): Promise<ControlReply> {
    return this.inTurn(async () => {
      const trial = this.endTrial();
      return trial ? { ok: true, message: 'Confirmed.', warnings: await this.keep(trial.source) } : NOTHING_ON_TRIAL;
    });
  }

  rollback(by: string, why = 'on request'): Promise<ControlReply> {
    return this.inTurn(async () => {
      const before = this.endTrial()?.before;
      if (!before) return NOTHING_ON_TRIAL;
      const changes = diffConfig(this.current.config, before.config);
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
    return this.inTurn(async () => this.endTrial());
  }

  private async attempt({ dryRun, force, confirmMs, source }: ReloadRequest, by: string): Promise<ControlReply> {
    const { current } = this;
    const { configFile } = this.places;
    if (configFile === undefined && !source) return { ok: false, message: 'This node was not started from a file.' };
    const loaded = await this.host.load({ configFile: configFile ?? '.', name: current.config.name, source });
    if ('refusal' in loaded) return { ok: false, invalid: true, message: `${loaded.refusal}\nNothing has changed.` };
    const { config: node, warnings } = loaded;
    const next = withKeys(node, configFile);
    const changes = [...diffConfig(current.config, node), ...changedKeys(current, next)];
    const refusal = this.refusal(node, force, dryRun);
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
    this.trial = { before: current, source, timeout: setTimeout(expire, confirmMs) };
    this.host.unconfirmed(`a reload is rolled back unless it is confirmed within ${limit}`);
    const message = `Reloaded, with ${changesOf(changes)}. Run \`belay reload --confirm\` within ${limit} to keep it.`;
    return { ok: true, message, changes, warnings };
  }

  private refusal(next: NodeConfig, force = false, dryRun = false): string | undefined {
    if (this.trial && !dryRun) return 'A reload awaits `belay reload --confirm` or `--rollback`.';
    const fixed = FIXED_SETTINGS.flatMap(([field, key]) =>
      sameJson(this.current.config[field], next[field]) ? [] : key,
    );
    if (fixed.length > 0) return `A change of ${fixed.join(', ')} needs a restart.`;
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

  private endTrial(): Trial | undefined {
    const { trial } = this;
    clearTimeout(trial?.timeout);
    this.trial = undefined;
    return trial;
  }

  private inTurn<Result>(task: () => Promise<Result>): Promise<Result> {
    const result = this.turn.then(task);
    this.turn = result.catch(() => undefined);
    return result;
  }
}
