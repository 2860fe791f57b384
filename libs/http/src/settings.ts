import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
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
  /** Reads the file anew, so that a token is withdrawn without a restart. */
  tokens?(): Tokens;
  tls?: { cert: Buffer; key: Buffer };
}

function refuse(message: string): never {
  throw Object.assign(new Error(message), { name: 'OptionError' });
}

function using<Result>(what: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    return refuse(`Cannot use ${what}: ${(error as Error).message}.`);
  }
}

/** Throws for an option that cannot work, before anything has started. */
export function httpSettings({ http, httpTokenFile, httpCert, httpKey }: HttpOptions): HttpSettings {
  const [, ipv6, name, port] = /^(?:(?:\[([\da-f:.]+)\]|([\w.-]*)):)?(\d{1,5})$/i.exec(http) ?? [];
  if (!port || Number(port) > 65535) refuse(`--http takes PORT or ADDR:PORT, such as 127.0.0.1:9464, not "${http}".`);
  if (!httpCert !== !httpKey) refuse('--http-cert and --http-key go together.');
  const settings: HttpSettings = { host: ipv6 ?? (name || '127.0.0.1'), port: Number(port) };
  if (httpTokenFile) {
    settings.tokens = () =>
      using(`--http-token-file ${httpTokenFile}`, () => parseTokens(readFileSync(httpTokenFile, 'utf8')));
    settings.tokens();
  }
  if (httpCert && httpKey) {
    using('--http-cert and --http-key', () => {
      settings.tls = { cert: readFileSync(httpCert), key: readFileSync(httpKey) };
      createSecureContext(settings.tls);
    });
  }
  return settings;
}
