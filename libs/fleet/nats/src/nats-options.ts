import { readFileSync } from 'node:fs';
import { credsAuthenticator, nkeyAuthenticator, nkeys, type NodeConnectionOptions } from 'nats';

export interface NatsOptions {
  /** URLs, separated by commas. */
  nats: string;
  natsCreds?: string;
  natsNkey?: string;
  natsCa?: string;
  natsCert?: string;
  natsKey?: string;
  /** The JetStream domain that holds the streams, if that is not the server's own. */
  natsDomain?: string;
}

export class OptionError extends Error {
  override readonly name = 'OptionError';
}

function read(flag: string, file: string, check?: (content: Buffer) => void): Buffer {
  try {
    const content = Buffer.from(`${readFileSync(file, 'utf8').trim()}\n`);
    if (content.length === 1) throw new Error('it is empty');
    check?.(content);
    return content;
  } catch (error) {
    throw new OptionError(`Cannot use ${flag} ${file}: ${(error as Error).message}.`);
  }
}

/** A bare / ? or # ends a URL's host, so that the start of a secret would be dialled, and shown in messages. */
function hasBareCredentials(url: string): boolean {
  const credentials = /:\/\/(.*)@/.exec(url)?.[1] ?? '';
  try {
    decodeURIComponent(credentials);
    return /[/?#]/.test(credentials);
  } catch {
    return true;
  }
}

function parseUrl(text: string): URL {
  const whole = text.includes('://') ? text : `nats://${text}`;
  if (hasBareCredentials(whole)) {
    throw new OptionError('In a password or token in --nats, write % / ? # and , as %25 %2F %3F %23 and %2C.');
  }
  const url = URL.canParse(whole) ? new URL(whole) : undefined;
  if (url?.hostname && ['nats:', 'tls:'].includes(url.protocol)) return url;
  throw new OptionError('--nats takes URLs such as nats://host:4222 or tls://host:4222, separated by commas.');
}

function identity({ natsCreds, natsNkey }: NatsOptions, urls: URL[]): NodeConnectionOptions {
  if (natsCreds) {
    const creds = read('--nats-creds', natsCreds, (content) => credsAuthenticator(content)('nonce'));
    return { authenticator: credsAuthenticator(creds) };
  }
  if (natsNkey) {
    const seed = read('--nats-nkey', natsNkey, (content) => nkeys.fromSeed(content.subarray(0, -1)));
    return { authenticator: nkeyAuthenticator(seed.subarray(0, -1)) };
  }
  const url = urls.find(({ username }) => username);
  if (!url) return {};
  const [user, pass] = [url.username, url.password].map(decodeURIComponent);
  return pass ? { user, pass } : { token: user };
}

function tls({ natsCa, natsCert, natsKey }: NatsOptions, urls: URL[]): NodeConnectionOptions {
  if (!natsCa && !natsCert && urls.every(({ protocol }) => protocol !== 'tls:')) return {};
  const pem = (flag: string, file?: string): string | undefined => (file ? read(flag, file).toString() : undefined);
  return {
    tls: { ca: pem('--nats-ca', natsCa), cert: pem('--nats-cert', natsCert), key: pem('--nats-key', natsKey) },
  };
}

const urlsOf = ({ nats }: NatsOptions): URL[] => nats.split(',').map((text) => parseUrl(text.trim()));

/** The servers' hosts and ports, without passwords, so they may be shown. Throws for options that cannot work whatever the files hold. */
export function serversOf(options: NatsOptions): string[] {
  const { natsCreds, natsNkey, natsCert, natsKey, natsDomain } = options;
  if (/[\s.*>]/.test(natsDomain ?? ''))
    throw new OptionError('--nats-domain takes the name of a JetStream domain, which has no space, dot, * or >.');
  if (natsCreds && natsNkey) throw new OptionError('Give --nats-creds or --nats-nkey, not both.');
  if (!natsCert !== !natsKey) throw new OptionError('--nats-cert and --nats-key go together.');
  return urlsOf(options).map(({ host }) => host);
}

export const filesOf = ({ natsCreds, natsNkey, natsCa, natsCert, natsKey }: NatsOptions): string[] =>
  [natsCreds, natsNkey, natsCa, natsCert, natsKey].flatMap((file) => file || []);

/** Reads the files, and throws for one that cannot be used. */
export function credentialsOf(options: NatsOptions): NodeConnectionOptions {
  return { ...identity(options, urlsOf(options)), ...tls(options, urlsOf(options)) };
}
