import { readFileSync } from 'node:fs';
import type { LoadOptions } from '@belay/config';
import { loadScenario, type Scenario } from '@belay/lab';
import { readConfigFile } from '@belay/runtime';

/** The built-in lab file, which the build copies beside the bundles. */
const BUILT_IN = 'two-pes.yaml';

/** A lab file, or without one the built-in lab. */
export function readScenario(file: string | undefined, options: LoadOptions = {}): Scenario {
  if (file !== undefined) return loadScenario(readConfigFile(file), options);
  return loadScenario({ name: BUILT_IN, content: readFileSync(new URL(BUILT_IN, import.meta.url)) });
}
