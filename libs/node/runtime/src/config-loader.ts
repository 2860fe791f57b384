import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { ConfigError, type ConfigSource, formatProblem, type NodeConfig, packed, type Problem } from '@belay/config';
import type { LoadedNode } from '@belay/config';
import { fingerprintOf, loadNodeFile } from './config-file';

export interface LoadJob {
  configFile: string;
  name: string;
  source?: ConfigSource;
  /** False in a lab. */
  needsDataplane?: boolean;
}

interface Accepted {
  config: NodeConfig;
  warnings: string[];
  foreignErrors: Problem[];
  fingerprint: string;
  lacksDataplane: boolean;
}

export type Loaded = Accepted | { refusal: string };
export type ConfigLoader = (job: LoadJob) => Loaded | Promise<Loaded>;

/** Leaves out the label `warning:`, which the command that prints the reply adds. */
function warningOf(problem: Problem): string {
  const { file, line, column, severity, message } = problem;
  return severity === 'warning' ? `${file}:${line}:${column}: ${message}` : formatProblem(problem);
}

export function acceptedOf(loaded: LoadedNode, needsDataplane: boolean): Accepted {
  const { node, problems, foreignErrors, namesDataplane } = loaded;
  return {
    config: node,
    warnings: [...foreignErrors, ...problems].map(warningOf),
    foreignErrors,
    fingerprint: fingerprintOf(loaded),
    lacksDataplane: needsDataplane && !namesDataplane,
  };
}

export function loadHere({ configFile, name, source, needsDataplane = true }: LoadJob): Loaded {
  try {
    return acceptedOf(loadNodeFile(configFile, name, source, needsDataplane), needsDataplane);
  } catch (error) {
    if (error instanceof ConfigError) return { refusal: error.message };
    throw error;
  }
}

async function onThread<Result>(workerData: { load: LoadJob } | { write: string }): Promise<Result> {
  const [result] = await once(new Worker(new URL('loader.js', import.meta.url), { workerData }), 'message');
  return result as Result;
}

/** A large file takes seconds to load, in which the main thread must stay free to fail over. */
export const loadOnThread = (load: LoadJob): Promise<Loaded> => onThread({ load });

/** So it does to write. JSON text reaches the thread sooner than a clone of the objects. */
export const writeOnThread = (config: NodeConfig): Promise<string> =>
  onThread({ write: JSON.stringify(packed(config)) });
