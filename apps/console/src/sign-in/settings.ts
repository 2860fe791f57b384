import { readFileSync } from 'node:fs';
import { isLoopback } from '@belay/control';
import { optionError } from '@belay/http';

export interface SignInOptions {
  oidcIssuer?: string;
  oidcClientId?: string;
  oidcSecretFile?: string;
  oidcAllow?: string;
  oidcScope?: string;
  /** The console's address, as browsers have it. */
  url?: string;
}

export interface SignInSettings {
  issuer: URL;
  clientId: string;
  secretFile?: string;
  allowed: string[];
  scope: string;
  url?: URL;
}

const RULE = /^(anyone|group:.+|sub:.+|[^@\s]*@[^@\s]+)$/;

/** A session or a secret must not cross the network in the clear. */
function urlOf(option: string, text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol === 'https:' || (url?.protocol === 'http:' && isLoopback(url.host))) return url;
  throw optionError(`${option} takes an https URL, or an http one on loopback, not "${text}".`);
}

export function readSecret(file: string): string {
  try {
    const secret = readFileSync(file, 'utf8').trim();
    if (secret === '') throw new Error('it is empty');
    return secret;
  } catch (error) {
    throw optionError(`Cannot use --oidc-secret-file ${file}: ${(error as Error).message}.`);
  }
}

/** Nothing if no sign-in is asked for. Throws for options that cannot work. */
export function signInSettings(options: SignInOptions): SignInSettings | undefined {
  const { oidcIssuer, oidcClientId, oidcSecretFile, oidcAllow, oidcScope, url } = options;
  if (![oidcIssuer, oidcClientId, oidcSecretFile, oidcAllow, oidcScope, url].some(Boolean)) return undefined;
  // A public provider signs in anyone, so who may see the customers is never left to a default.
  if (!oidcIssuer || !oidcClientId || !oidcAllow)
    throw optionError('A sign-in needs --oidc-issuer, --oidc-client-id and --oidc-allow.');
  const allowed = oidcAllow.split(',').map((rule) => rule.trim());
  const odd = allowed.find((rule) => !RULE.test(rule));
  if (odd !== undefined)
    throw optionError(`--oidc-allow takes NAME@DOMAIN, @DOMAIN, group:NAME, sub:ID or anyone, not "${odd}".`);
  if (oidcSecretFile) readSecret(oidcSecretFile);
  return {
    issuer: urlOf('--oidc-issuer', oidcIssuer),
    clientId: oidcClientId,
    secretFile: oidcSecretFile || undefined,
    allowed,
    scope: oidcScope || 'openid email profile',
    url: url ? urlOf('--url', url.replace(/\/?$/, '/')) : undefined,
  };
}

/** An email address counts only once the provider has verified it. */
export function isAllowed(allowed: readonly string[], claims: Record<string, unknown>): boolean {
  const email = claims['email_verified'] === true ? String(claims['email']).toLowerCase() : undefined;
  const names = [`sub:${claims['sub']}`, ...[claims['groups'] ?? []].flat().map((group) => `group:${group}`), 'anyone'];
  const addresses = email?.includes('@') ? [email, email.slice(email.lastIndexOf('@'))] : [];
  return allowed.some((rule) => names.includes(rule) || addresses.includes(rule.toLowerCase()));
}
