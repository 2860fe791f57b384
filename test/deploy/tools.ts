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

export async function render(valuesFile: string, ...flags: string[]): Promise<any[]> {
  const text = await run(tool('helm'), 'template', 'belay', CHART, '-f', valuesFile, ...flags);
  return parseAllDocuments(text).flatMap((document) => document.toJS() ?? []);
}

/** Values that turn on every secret. */
export const SECURED = {
  keysSecret: 'keys',
  gateway: { http: { tokenSecret: 'tokens' } },
  nats: {
    tlsSecret: 'nats-tls',
    credentials: {
      gatewaySecret: 'gateways',
      serviceSecret: 'services',
      consoleSecret: 'console',
      provisionerSecret: 'provisioner',
    },
  },
};

/** What each part of the chart takes. */
export const PART = {
  podAnnotations: { note: 'on: "pods"' },
  podLabels: { tier: 'edge' },
  env: [{ name: 'TZ', value: 'UTC' }],
  nodeSelector: { pool: 'belay' },
  tolerations: [{ key: 'edge', operator: 'Exists' }],
};

export const CUSTOMISED = {
  commonLabels: { team: 'noc' },
  commonAnnotations: { owner: 'noc@example.net' },
  image: { digest: `sha256:${'ab'.repeat(32)}` },
  gateway: { ...PART, nodes: ['pe1'], updateStrategy: 'OnDelete', supplementalGroups: [997] },
  services: { mlacp: PART, 'pw-red': PART, 'fault-localiser': PART },
  provisioner: PART,
  console: PART,
  nats: { ...PART, updateStrategy: 'OnDelete' },
};
