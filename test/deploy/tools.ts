import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { parseAllDocuments } from 'yaml';

export const CHART = 'deploy/helm/belay';

/** A program that `.ci/install-deploy-tools` installs. */
export function tool(name: string): string {
  const path = resolve('.cache/deploy-tools/bin', name);
  if (!existsSync(path)) throw new Error(`${name} is missing: run .ci/install-deploy-tools.`);
  return path;
}

/** Resolves to what the command printed, and rejects if it fails. */
export async function run(command: string, ...words: string[]): Promise<string> {
  return (await promisify(execFile)(command, words, { maxBuffer: 64 << 20 })).stdout;
}

export async function render(valuesFile: string): Promise<any[]> {
  const text = await run(tool('helm'), 'template', 'belay', CHART, '-f', valuesFile);
  return parseAllDocuments(text).flatMap((document) => document.toJS() ?? []);
}

/** Values that turn on every secret. */
export const SECURED = {
  keysSecret: 'keys',
  gateway: { http: { tokenSecret: 'tokens' } },
  nats: {
    tlsSecret: 'nats-tls',
    credentials: { gatewaySecret: 'gateways', serviceSecret: 'services', consoleSecret: 'console' },
  },
};
