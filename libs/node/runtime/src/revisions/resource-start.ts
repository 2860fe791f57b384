import { ConfigError, lacksNode } from '@belay/config';
import { loadNodeFile, readConfigFile } from '../config-file';
import { History, type Stored } from './history';
import { withOthersCircuits } from './ownership';
import { type OwningResource, sourceOfResource } from './owning-resource';
import type { Origin, StartingConfig } from './origin';

/** Whether a node has neither a revision nor a section in its file. */
export const lacksSettings = (configFile: string, name: string, dataDirectory: string): boolean =>
  History.read(dataDirectory)?.stored.config.name !== name && lacksNode(readConfigFile(configFile), name);

/** Starts a node with the settings of its ProviderEdge. Key files lie beside `configFile`. Throws a ConfigError. */
export function startOfResource(
  configFile: string,
  name: string,
  resource: OwningResource,
  needsDataplane: boolean,
): StartingConfig {
  const source = sourceOfResource(resource);
  const { node, problems, namesDataplane } = loadNodeFile(configFile, name, source, needsDataplane);
  const origin: Origin = {
    isNew: true,
    source: 'kubernetes',
    summary: `${source.name}, as the node started`,
    lacksDataplane: needsDataplane && !namesDataplane,
    resource,
  };
  return { node, problems, foreignErrors: [], origin };
}

/** A node that a ProviderEdge owns starts from its revision, or with the settings that waited for this start if they fit. */
export function restartOfResource(
  configFile: string,
  { config, lacksDataplane, prepared }: Stored,
  { atRestart, ...resource }: OwningResource,
  needsDataplane: boolean,
): StartingConfig {
  const origin: Origin = { isNew: false, source: 'kubernetes', summary: '', lacksDataplane, resource };
  const revision = { node: config, origin, problems: [], foreignErrors: [] };
  if (atRestart === undefined) return revision;
  try {
    const next = startOfResource(configFile, config.name, { ...resource, content: atRestart }, needsDataplane);
    const node = withOthersCircuits(next.node, config, prepared);
    // The provisioner sends settings that were passed over again, and then reports why they do not fit.
    return typeof node === 'string' ? revision : { ...next, node };
  } catch (error) {
    if (error instanceof ConfigError) return revision;
    throw error;
  }
}

/** Settings that waited for a restart get one try. If the node cannot start with them, its revision is next. */
export async function forgetSettingsForRestart(dataDirectory: string): Promise<void> {
  const history = History.read(dataDirectory);
  const { atRestart, ...resource } = history?.stored.resource ?? {};
  // A disk that takes no writes must not keep the node from starting, and `RunningConfig.begin` warns of it.
  if (atRestart !== undefined) await history?.record({ resource: resource as OwningResource }).catch(() => undefined);
}
