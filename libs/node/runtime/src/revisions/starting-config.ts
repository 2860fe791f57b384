import { statSync } from 'node:fs';
import { sameJson } from '@belay/actors';
import { ConfigError, type LoadedNode, type NodeConfig, type Problem } from '@belay/config';
import { loadNodeFile, readConfigFile } from '../config-file';
import { acceptedOf } from '../config-loader';
import { loadAppliedConfig } from './applied-config';
import { History } from './history';
import { stampOf } from './node-file';
import type { Origin, StartingConfig } from './origin';
import { withOthersCircuits } from './ownership';
import { restartOfResource } from './resource-start';

const problemOf = (file: string, severity: Problem['severity'], message: string): Problem => ({
  file,
  line: 1,
  column: 1,
  severity,
  message,
});

function stampIfAny(file: string): string {
  try {
    return stampOf(statSync(file));
  } catch {
    // Reading the file says what is wrong.
    return '';
  }
}

/** A reload that was never confirmed ends with the process. */
function lastConfirmed(history: History): { node: NodeConfig; origin: Origin; number?: number } {
  const { stored } = history;
  const { config, lacksDataplane } =
    (stored.confirmed === undefined ? undefined : history.at(stored.confirmed)) ?? stored;
  const merged = config === stored.config ? config : withOthersCircuits(config, stored.config, []);
  const node = typeof merged === 'string' ? config : merged;
  const summary = `back to revision ${stored.confirmed}, since the reload was not confirmed`;
  const origin: Origin = {
    isNew: !sameJson(node, stored.config),
    source: 'rollback',
    summary,
    lacksDataplane,
    passedOverFile: stored.passedOverFile,
  };
  return { node, origin, number: stored.confirmed ?? history.latest?.number };
}

/** A file's node with the stored circuits that others own, or why they do not go together. */
function startingFrom(file: NodeConfig, history: History | undefined): { node: NodeConfig; origin: Origin } | string {
  const stored = history?.stored.config.name === file.name ? history.stored : undefined;
  const node = stored ? withOthersCircuits(file, stored.config, stored.prepared) : file;
  if (typeof node === 'string') return node;
  return {
    node,
    origin: { isNew: !sameJson(node, stored?.config), source: 'file', summary: 'the file, as the node started' },
  };
}

/**
 * A node starts from its last confirmed revision. Its file takes the place of that, less what others own, if the
 * revision came from the file, or if the file has changed since it was passed over.
 */
export function loadStartingConfig(
  configFile: string,
  name: string | undefined,
  dataDirectory: string,
  needsDataplane = true,
): StartingConfig {
  const stamp = stampIfAny(configFile);
  const [file, history] = [readConfigFile(configFile), History.read(dataDirectory)];
  if (history?.stored.resource && history.stored.config.name === (name ?? history.stored.config.name))
    return restartOfResource(configFile, history.stored, history.stored.resource, needsDataplane);
  const confirmedFor = (node = history?.stored.config.name) =>
    history && history.stored.config.name === node ? lastConfirmed(history) : undefined;
  const despite = (
    faults: readonly Problem[],
    { number, ...confirmed }: ReturnType<typeof lastConfirmed>,
  ): StartingConfig => ({
    ...confirmed,
    problems: [problemOf(configFile, 'warning', `this file cannot be used, so revision ${number} runs in its place.`)],
    foreignErrors: [...faults],
  });
  let own: LoadedNode;
  try {
    own = loadNodeFile(configFile, name, file, needsDataplane);
  } catch (error) {
    const confirmed = confirmedFor(name);
    if (!confirmed || !(error instanceof ConfigError)) throw error;
    return despite(error.problems, confirmed);
  }
  const [confirmed, loaded] = [confirmedFor(own.node.name), acceptedOf(own, needsDataplane)];
  const { fingerprint, foreignErrors, lacksDataplane } = loaded;
  const ofFile = { foreignErrors, fileReading: { stamp, loaded } };
  const warn = (message: string): Problem[] => [problemOf(configFile, 'warning', message), ...own.problems];
  if (confirmed?.origin.passedOverFile === fingerprint) {
    return {
      ...ofFile,
      ...confirmed,
      problems: warn(`revision ${confirmed.number} runs in place of this file, until the file changes or is reloaded.`),
    };
  }
  const applied = loadAppliedConfig(dataDirectory, file, own, needsDataplane);
  const start = startingFrom(applied?.loaded?.node ?? own.node, history);
  if (typeof start === 'string')
    return despite([problemOf(configFile, 'error', start)], confirmed as ReturnType<typeof lastConfirmed>);
  const origin: Origin = { ...start.origin, lacksDataplane };
  if (applied?.loaded)
    Object.assign(origin, { source: 'apply', summary: applied.message, passedOverFile: fingerprint });
  const isBack = confirmed?.origin.passedOverFile !== undefined && origin.isNew;
  const message =
    applied?.message ??
    (isBack && `this file has changed since revision ${confirmed.number} took its place, and so counts again.`);
  return { ...ofFile, node: start.node, origin, fingerprint, problems: message ? warn(message) : own.problems };
}

/** For a node whose file is loaded already, as in a lab. Throws if the stored circuits do not fit it. */
export function withStoredCircuits(file: NodeConfig, dataDirectory: string): { config: NodeConfig; origin: Origin } {
  const start = startingFrom(file, History.read(dataDirectory));
  if (typeof start === 'string') throw new Error(start);
  return { config: start.node, origin: start.origin };
}
