import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { ConfigError, type ConfigSource, formatProblem, type NodeConfig, type Problem } from '@belay/config';
import { loadStartingConfig } from './applied-config';
import { loadNodeFile } from './config-file';

export interface LoadJob {
  configFile: string;
  name: string;
  source?: ConfigSource;
  /** Loads what a start in this data directory would. */
  startingIn?: string;
  /** False in a lab. */
  needsDataplane?: boolean;
}

export type Loaded = { config: NodeConfig; warnings: string[]; foreignErrors: Problem[] } | { refusal: string };
export type ConfigLoader = (job: LoadJob) => Loaded | Promise<Loaded>;

/** Leaves out the label `warning:`, which the command that prints the reply adds. */
function warningOf(problem: Problem): string {
  const { file, line, column, severity, message } = problem;
  return severity === 'warning' ? `${file}:${line}:${column}: ${message}` : formatProblem(problem);
}

export function loadHere({ configFile, name, source, startingIn, needsDataplane }: LoadJob): Loaded {
  try {
    const { node, problems, foreignErrors } = startingIn
      ? loadStartingConfig(configFile, name, startingIn, needsDataplane)
      : loadNodeFile(configFile, name, source, needsDataplane);
    return { config: node, warnings: [...foreignErrors, ...problems].map(warningOf), foreignErrors };
  } catch (error) {
    if (error instanceof ConfigError) return { refusal: error.message };
    throw error;
  }
}

/** A large file takes seconds to load, in which the main thread must stay free to fail over. */
export async function loadOnThread(job: LoadJob): Promise<Loaded> {
  const [loaded] = await once(new Worker(new URL('loader.js', import.meta.url), { workerData: job }), 'message');
  return loaded as Loaded;
}
