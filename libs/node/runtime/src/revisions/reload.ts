import { listOf, sameJson } from '@belay/actors';
import type { CircuitRow } from '@belay/circuits';
import { type ConfigChange, diffConfig, formatDuration, type NodeConfig, type Problem } from '@belay/config';
import { type ControlReply, invalid, type ReloadRequest, type RollbackRequest } from '@belay/control';
import { type KeyedConfig, withKeys } from '../config-file';
import type { ConfigLoader } from '../config-loader';
import type { Stored } from './history';
import { interruptedCircuits } from './interruptions';
import type { NodeFile } from './node-file';
import { notOfFile, withOthersCircuits } from './ownership';
import { belongsToResource, sourceOfResource } from './owning-resource';
import { type Authorship, type RunningConfig, summaryOf } from './running-config';

export interface ReloadHost {
  load: ConfigLoader;
  hazards(config: NodeConfig): string[];
  darkened(config: NodeConfig): string[];
  circuits(): CircuitRow[];
  /** Raises the alarm for a reload that is not confirmed; without a message, clears it. */
  unconfirmed(message?: string): void;
  /** Receives the errors in other nodes' sections of each file that is loaded. */
  passedOver(errors: readonly Problem[]): void;
}

interface UnconfirmedReload {
  before: KeyedConfig;
  lackedDataplane: Stored['lacksDataplane'];
  /** It came from the node's file, which had this fingerprint. */
  fingerprint?: string;
  timeout: NodeJS.Timeout;
}

/** A whole configuration that has been compared with the running one. */
interface Proposal {
  next: KeyedConfig;
  changes: ConfigChange[];
  restartKeys: string[];
}

function changedKeys(before: KeyedConfig, after: KeyedConfig): ConfigChange[] {
  return [...after.keys]
    .filter(([file, key]) => Buffer.compare(key, before.keys.get(file) ?? key) !== 0)
    .map(([name]) => ({ action: 'change', kind: 'key', name, text: `the key in ${name} changes`, interrupts: [] }));
}

const changesOf = ({ length }: readonly unknown[]): string => `${length} change${length === 1 ? '' : 's'}`;
export const refused = (why: string): ControlReply => ({ ok: false, message: `${why} Nothing has changed.` });
const NOTHING_UNCONFIRMED: ControlReply = { ok: false, message: 'No reload awaits confirmation.' };

/** Takes a node from one whole configuration to the next, and back. The circuits that others own stay as they are. */
export class Reloader {
  private unconfirmed?: UnconfirmedReload;

  constructor(
    private readonly running: RunningConfig,
    private readonly file: NodeFile | undefined,
    private readonly host: ReloadHost,
  ) {}

  reload(request: ReloadRequest, by: string): Promise<ControlReply> {
    return this.running.enqueue(() => this.attempt(request, by));
  }

  confirm(): Promise<ControlReply> {
    return this.running.enqueue(async () => {
      const unconfirmed = this.takeUnconfirmed();
      if (!unconfirmed) return NOTHING_UNCONFIRMED;
      this.host.unconfirmed();
      const stored = { confirmed: undefined, ...(unconfirmed.fingerprint && { passedOverFile: undefined }) };
      return { ok: true, message: 'Confirmed.', warnings: await this.running.keep(stored) };
    });
  }

  /** Without a revision, undoes the reload that awaits confirmation. */
  rollback(request: RollbackRequest, by: string, why = 'on request'): Promise<ControlReply> {
    return this.running.enqueue(async () => {
      const { revision, ifRevision, dryRun } = request;
      const fault = this.running.revisionFault(ifRevision);
      if (fault) return refused(fault);
      if (revision !== undefined) return this.returnTo(revision, request, by);
      return dryRun ? invalid('A dry run needs a revision.') : this.undoUnconfirmed(by, why);
    });
  }

  /** Resolves once no reload is under way. */
  close(): Promise<unknown> {
    return this.running.enqueue(async () => this.takeUnconfirmed());
  }

  private async attempt(request: ReloadRequest, by: string): Promise<ControlReply> {
    const { running, file } = this;
    const { dryRun, confirmMs, ifRevision } = request;
    const { resource } = running.history.stored;
    if (resource && (request.source || resource.content === undefined)) return refused(belongsToResource(resource));
    // Loading a ProviderEdge's settings again reads their key files.
    const source = resource ? sourceOfResource(resource) : request.source;
    const { current: before, revision } = running;
    if (!file && !source) return { ok: false, message: 'This node was not started from a file.' };
    const fault = running.revisionFault(ifRevision);
    if (fault) return refused(fault);
    const loaded = await this.host.load({ configFile: file?.path ?? '.', name: before.config.name, source });
    if ('refusal' in loaded) return invalid(`${loaded.refusal}\nNothing has changed.`);
    const { warnings, fingerprint, lacksDataplane } = loaded;
    if (resource) warnings.push(`only the key files were read, since the settings are those of ${source?.name}`);
    const proposal = this.propose(loaded.config);
    if (typeof proposal === 'string') return refused(proposal);
    const { changes } = proposal;
    const verdict = this.judge(proposal, request, 'A reload');
    if (verdict) {
      // A file that was turned down for what it would stop must not come in by a restart.
      if (verdict.interrupted && !dryRun && !source) await running.keep({ passedOverFile: fingerprint });
      return { ...verdict, warnings };
    }
    const isOnTrial = confirmMs !== undefined;
    const lackedDataplane = running.history.stored.lacksDataplane;
    const passedOverFile = source ? await this.fingerprintOfFile() : isOnTrial ? fingerprint : undefined;
    const stored = { lacksDataplane, passedOverFile, confirmed: isOnTrial ? revision : undefined };
    warnings.push(
      ...(await this.apply(proposal, { by, source: source ? 'apply' : 'file', summary: summaryOf(changes) }, stored)),
    );
    this.host.passedOver(loaded.foreignErrors);
    const reply = {
      ok: true,
      message: `Reloaded, with ${changesOf(changes)}.`,
      changes,
      warnings,
      revision: running.revision,
    };
    if (!isOnTrial) {
      this.host.unconfirmed();
      return reply;
    }
    const limit = formatDuration(confirmMs);
    const expire = (): void =>
      void this.rollback({ type: 'rollback' }, 'the lack of a confirmation', `after ${limit}`).catch(() => undefined);
    this.unconfirmed = {
      before,
      lackedDataplane,
      fingerprint: source ? undefined : fingerprint,
      timeout: setTimeout(expire, confirmMs),
    };
    this.host.unconfirmed(`a reload is rolled back unless it is confirmed within ${limit}`);
    return { ...reply, message: `${reply.message} Run \`belay reload --confirm\` within ${limit} to keep it.` };
  }

  private async undoUnconfirmed(by: string, why: string): Promise<ControlReply> {
    const unconfirmed = this.takeUnconfirmed();
    if (!unconfirmed) return NOTHING_UNCONFIRMED;
    const { before, lackedDataplane, fingerprint } = unconfirmed;
    const summary = `back to revision ${this.running.history.stored.confirmed}, ${why}`;
    try {
      const proposal = this.propose(before.config, before.keys);
      if (typeof proposal === 'string') throw new Error(proposal);
      const warnings = await this.apply(
        proposal,
        { by, source: 'rollback', summary },
        { confirmed: undefined, lacksDataplane: lackedDataplane },
      );
      const isInFile =
        proposal.changes.length > 0 && fingerprint !== undefined && fingerprint === (await this.fingerprintOfFile());
      this.host.unconfirmed(isInFile ? `a reload was rolled back ${why}, and is still in the file` : undefined);
      return {
        ok: true,
        message: 'Rolled back.',
        changes: proposal.changes,
        warnings,
        revision: this.running.revision,
      };
    } catch (error) {
      this.host.unconfirmed(`a reload could not be rolled back: ${(error as Error).message}`);
      throw error;
    }
  }

  private async returnTo(number: number, request: RollbackRequest, by: string): Promise<ControlReply> {
    const { running } = this;
    const { resource } = running.history.stored;
    if (resource) return refused(belongsToResource(resource));
    const { config, lacksDataplane } = running.history.at(number) ?? {};
    const kept = `${running.history.revisions[0]?.number} to ${running.revision}`;
    if (!config) return invalid(`${running.current.config.name} has no revision ${number}. It keeps ${kept}.`);
    const proposal = this.propose(config, undefined, true);
    if (typeof proposal === 'string') return refused(proposal);
    const { changes } = proposal;
    const stay =
      'a rollback leaves the circuits of the API and of Kubernetes as they are, since other nodes have them too';
    const warnings = sameJson(notOfFile(config), notOfFile(running.current.config)) ? [] : [stay];
    if (changes.length === 0 && warnings.length > 0)
      return refused(`Nothing else differs from revision ${number}, and ${stay}.`);
    // Undoing the last change is meant to take away what that brought.
    const verdict = this.judge(proposal, request, 'A rollback', number === running.revision - 1);
    if (verdict) return { ...verdict, warnings };
    const author = { by, source: 'rollback', summary: `back to revision ${number}: ${summaryOf(changes)}` } as const;
    warnings.push(
      ...(await this.apply(proposal, author, { lacksDataplane, passedOverFile: await this.fingerprintOfFile() })),
    );
    return {
      ok: true,
      message: `Rolled back to revision ${number}, with ${changesOf(changes)}.`,
      changes,
      warnings,
      revision: running.revision,
    };
  }

  /** A revision has its commanded cross-connects, where a file gets those that run. */
  propose(written: NodeConfig, keys?: KeyedConfig['keys'], isRevision = false): Proposal | string {
    const { current, history } = this.running;
    const config = withOthersCircuits(
      written,
      isRevision ? { ...current.config, commanded: undefined } : current.config,
      history.stored.prepared,
    );
    if (typeof config === 'string') return config;
    const next = keys ? { config, keys } : withKeys(config, this.file?.path);
    const { changes, restartKeys } = diffConfig(current.config, config);
    return { next, changes: [...changes, ...changedKeys(current, next)], restartKeys };
  }

  /** The reply to a proposal that is refused, or that is only tried. */
  judge(
    { next, changes, restartKeys }: Proposal,
    { force, dryRun, withProposed }: Pick<ReloadRequest, 'force' | 'dryRun' | 'withProposed'>,
    title: string,
    mayInterrupt = false,
  ): ControlReply | undefined {
    const refusal = (why: string): ControlReply => ({ ...refused(why), changes });
    if (this.unconfirmed && !dryRun) return refusal('A reload awaits `belay reload --confirm` or `--rollback`.');
    if (restartKeys.length > 0) return refusal(`A change of ${restartKeys.join(', ')} needs a restart.`);
    const proposed = dryRun && withProposed ? next.config : undefined;
    const hazards = force ? [] : this.host.hazards(next.config);
    const interrupted =
      force || mayInterrupt
        ? []
        : [...interruptedCircuits(changes, this.host.circuits), ...this.host.darkened(next.config)];
    const harm =
      interrupted.length > 0
        ? `It would remove or interrupt circuits that forward, so it needs --force: ${listOf(interrupted)}.`
        : '';
    if (hazards.length > 0)
      return {
        ...refusal(`This would stop traffic, so it needs --force: ${listOf(hazards)}. ${harm}`.trim()),
        interrupted,
        proposed,
      };
    const message = `${title} would make ${changesOf(changes)}. ${harm}`.trim();
    if (dryRun) return { ok: true, message, changes, proposed, ...(harm && { interrupted }) };
    return harm ? { ...refusal(message), interrupted } : undefined;
  }

  async apply({ next }: Proposal, author: Authorship, stored: Partial<Stored>): Promise<string[]> {
    const { running } = this;
    if (sameJson(next.config, running.current.config) && changedKeys(running.current, next).length === 0)
      return running.keep(stored);
    await running.prepareHost(next);
    return running.take(next, author, stored);
  }

  async fingerprintOfFile(): Promise<string | undefined> {
    const loaded = await this.file?.read();
    return loaded && 'fingerprint' in loaded ? loaded.fingerprint : this.running.history.stored.passedOverFile;
  }

  private takeUnconfirmed(): UnconfirmedReload | undefined {
    const { unconfirmed } = this;
    clearTimeout(unconfirmed?.timeout);
    this.unconfirmed = undefined;
    return unconfirmed;
  }
}
