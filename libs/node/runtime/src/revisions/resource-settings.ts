import { listOf } from '@belay/actors';
import { type ControlReply, invalid, type NodeStatus, type SettingsRequest, versionOfSettings } from '@belay/control';
import type { ConfigLoader } from '../config-loader';
import type { NodeFile } from './node-file';
import { refused, type Reloader } from './reload';
import { sourceOfResource } from './owning-resource';
import { type RunningConfig, summaryOf } from './running-config';

/** Gives a running node the settings of its ProviderEdge, which then owns them until it lets go. */
export class ResourceSettings {
  constructor(
    private readonly running: RunningConfig,
    private readonly file: NodeFile | undefined,
    private readonly reloader: Reloader,
    private readonly load: ConfigLoader,
    /** Called once errors in the node's file no longer matter. */
    private readonly replacedFile: () => void,
  ) {}

  get status(): NodeStatus['resource'] {
    const { resource } = this.running.history.stored;
    if (!resource) return undefined;
    const { name, content = '', atRestart } = resource;
    return { name, version: versionOfSettings(atRestart ?? content), needsRestart: atRestart !== undefined };
  }

  request({ resource: name, content, force }: SettingsRequest, by: string): Promise<ControlReply> {
    return this.running.enqueue(async () => {
      const { config, resource } = this.running.history.stored;
      if (resource && resource.name !== name)
        return refused(`The settings of ${config.name} belong to ProviderEdge ${resource.name}.`);
      return content === undefined ? this.release(name) : this.take(name, content, force, by);
    });
  }

  private async take(name: string, content: string, force: boolean | undefined, by: string): Promise<ControlReply> {
    const { running, reloader } = this;
    const { resource } = running.history.stored;
    const source = sourceOfResource({ name, content });
    const loaded = await this.load({ configFile: this.file?.path ?? '.', name: running.current.config.name, source });
    if ('refusal' in loaded) return invalid(loaded.refusal);
    const proposal = reloader.propose(loaded.config);
    if (typeof proposal === 'string') return refused(proposal);
    const { changes, restartKeys } = proposal;
    const removals =
      resource?.content !== undefined || force ? [] : changes.filter(({ action }) => action === 'remove');
    if (removals.length > 0)
      return {
        ...refused(`It lacks what the file gave the node, so it needs --force: ${summaryOf(removals)}.`),
        interrupted: [],
      };
    const verdict = reloader.judge({ ...proposal, restartKeys: [] }, { force }, 'It');
    if (verdict) return verdict;
    if (restartKeys.length > 0) {
      const warnings = await running.keep({ resource: { name, content: resource?.content, atRestart: content } });
      return { ok: true, message: `A change of ${listOf(restartKeys)} waits for a restart.`, warnings };
    }
    const author = { by, source: 'kubernetes', summary: summaryOf(changes) } as const;
    const stored = { resource: { name, content }, lacksDataplane: loaded.lacksDataplane };
    const warnings = [...loaded.warnings, ...(await reloader.apply(proposal, author, stored))];
    this.replacedFile();
    return { ok: true, message: `Revision ${running.revision} has the settings of ${source.name}.`, warnings };
  }

  /** What runs stays. The file counts again once it is reloaded or changed. */
  private async release(name: string): Promise<ControlReply> {
    const passedOverFile = await this.reloader.fingerprintOfFile();
    const warnings = await this.running.keep({ resource: undefined, passedOverFile });
    return { ok: true, message: `ProviderEdge ${name} is gone, and its settings stay.`, warnings };
  }
}
