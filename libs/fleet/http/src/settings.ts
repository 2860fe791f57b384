import { readFileSync } from 'node:fs';
import { createSecureContext, type SecureContext } from 'node:tls';
import { parseTokens, type Tokens } from './tokens';

export interface HttpOptions {
  /** `ADDR:PORT`, or a port alone for loopback. */
  http: string;
  httpTokenFile?: string;
  httpCert?: string;
  httpKey?: string;
}

export interface HttpSettings {
  host: string;
  port: number;
  tokenFile?: string;
  /** Its controllers refuse whoever has not signed in and is not trusted. Being on this host then earns no trust. */
  hasSignIn?: boolean;
  tls?: { certFile: string; keyFile: string };
}

export const TOKENS_NEED_TLS = 'Beyond loopback, tokens need TLS. Start with --http-cert and --http-key.';

export const optionError = (message: string): Error => Object.assign(new Error(message), { name: 'OptionError' });

/** Reads the file anew, so that a token is withdrawn without a restart. */
export function readTokens(file: string): Tokens | Error {
  try {
    return parseTokens(readFileSync(file, 'utf8'));
  } catch (error) {
    return optionError(`Cannot use --http-token-file ${file}: ${(error as Error).message}.`);
  }
}

export function readCertificate({ certFile, keyFile }: NonNullable<HttpSettings['tls']>): SecureContext {
  try {
    const [cert, key] = [certFile, keyFile].map((file) => readFileSync(file));
    if (!cert?.length || !key?.length) throw new Error('a file is empty');
    return createSecureContext({ cert, key });
  } catch (error) {
    throw optionError(`Cannot use --http-cert and --http-key: ${(error as Error).message}.`);
  }
}

/** Throws for options that cannot work whatever the files hold. It reads none. */
export function httpSettings({ http, httpTokenFile, httpCert, httpKey }: HttpOptions): HttpSettings {
  const [, ipv6, name, port] = /^(?:(?:\[([\da-f:.]+)\]|([\w.-]*)):)?(\d{1,5})$/i.exec(http) ?? [];
  if (!port || Number(port) > 65535)
    throw optionError(`--http takes PORT or ADDR:PORT, such as 127.0.0.1:9464, not "${http}".`);
  if (!httpCert !== !httpKey) throw optionError('--http-cert and --http-key go together.');
  const tls = httpCert && httpKey ? { certFile: httpCert, keyFile: httpKey } : undefined;
  return { host: ipv6 ?? (name || '127.0.0.1'), port: Number(port), tokenFile: httpTokenFile || undefined, tls };
}

/** Says why no token can be accepted now, although a token file is given. */
export function tokenFault({ tokenFile, tls }: HttpSettings, isLocal: boolean): Error | undefined {
  if (!tokenFile) return undefined;
  if (!isLocal && !tls) return optionError(TOKENS_NEED_TLS);
  const tokens = readTokens(tokenFile);
  return tokens instanceof Error ? tokens : undefined;
}
