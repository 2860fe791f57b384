import { generateKeyPairSync } from 'node:crypto';
import { readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

const FORMAT = 1;

/** The X25519 key for BFD over the core, as a JWK has it, and how many starts have used it. */
export interface CoreKey {
  x: string;
  d: string;
  starts: number;
}

export function newCoreKey(): CoreKey {
  // Node 20 can deadlock when a key that it has just generated is exported, so the generator encodes it.
  const pair = generateKeyPairSync('x25519', {
    publicKeyEncoding: { type: 'spki', format: 'der' },
    privateKeyEncoding: { type: 'pkcs8', format: 'der' },
  });
  // RFC 8410: the key is the last 32 octets of either encoding.
  const raw = (der: Buffer): string => der.subarray(-32).toString('base64url');
  return { x: raw(pair.publicKey), d: raw(pair.privateKey), starts: 0 };
}

async function readCoreKey(path: string): Promise<CoreKey> {
  const { format, x, d, starts } = JSON.parse(await readFile(path, 'utf8'));
  const isWhole = format === FORMAT && Number.isSafeInteger(starts) && [x, d].every((half) => /^[\w-]{43}$/.test(half));
  return isWhole ? { x, d, starts } : newCoreKey();
}

/**
 * The key outlasts a restart, so that a member which starts without LDP can still be heard over the core. Its count
 * keeps a sequence from being used twice, so a key whose count cannot be stored gives way to a new one.
 */
export async function takeCoreKey(dataDirectory: string): Promise<CoreKey> {
  const path = join(dataDirectory, 'core-key.json');
  const kept = await readCoreKey(path).catch(newCoreKey);
  const key = { ...kept, starts: kept.starts + 1 };
  return writeFile(`${path}.new`, JSON.stringify({ format: FORMAT, ...key }), { mode: 0o600, flush: true })
    .then(() => rename(`${path}.new`, path))
    .then(() => key, newCoreKey);
}
