import { hash, randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from '@belay/logging';
import { LRUCache } from 'lru-cache';
import * as oidc from 'openid-client';
import { isAllowed, readSecret, type SignInSettings } from './settings';

interface Cookie {
  name: string;
  lastsMs: number;
}

const SESSION: Cookie = { name: 'belay-session', lastsMs: 8 * 3_600_000 };
/** The secrets of a sign-in that is under way, one for each tab. The browser keeps them, so attempts cost no memory. */
const attemptOf = (state: string): Cookie => ({ name: `belay-sign-in-${state}`, lastsMs: 600_000 });

const MOST_SESSIONS = 10_000;
const PROVIDER_TIMEOUT_S = 10;
const DISCOVERY_KEPT_MS = 60_000;
const CALLBACK = 'api/console/signed-in';

const cookieOf = ({ headers }: IncomingMessage, { name }: Cookie): string | undefined =>
  headers.cookie
    ?.split(/; */)
    .find((each) => each.startsWith(`${name}=`))
    ?.slice(name.length + 1);

const sessionOf = (request: IncomingMessage): string => hash('sha256', cookieOf(request, SESSION) ?? '');

/** OpenID Connect's authorization code flow with PKCE, and the sessions that it opens. Those end with the process. */
export class SignIn {
  /** The console's address, which ends in a slash. */
  url: URL | undefined;
  private readonly sessions = new LRUCache<string, string>({ max: MOST_SESSIONS, ttl: SESSION.lastsMs });
  private readonly provider = new LRUCache<'configuration', oidc.Configuration>({
    max: 1,
    ttl: DISCOVERY_KEPT_MS,
    fetchMethod: () => this.discover(),
  });

  constructor(
    private readonly settings: SignInSettings,
    private readonly logger?: Logger,
  ) {
    this.url = settings.url;
  }

  userOf(request: IncomingMessage): string | undefined {
    return this.sessions.get(sessionOf(request));
  }

  /** Returns where the browser is to go. */
  async begin(response: ServerResponse): Promise<URL> {
    const [verifier, state, nonce] = [oidc.randomPKCECodeVerifier(), oidc.randomState(), oidc.randomNonce()];
    const url = oidc.buildAuthorizationUrl(await this.provider.forceFetch('configuration'), {
      redirect_uri: new URL(CALLBACK, this.url).href,
      scope: this.settings.scope,
      code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      state,
      nonce,
    });
    this.setCookie(response, attemptOf(state), `${verifier}.${nonce}`);
    return url;
  }

  /** Takes the browser back from the provider, and opens a session. Throws the reason if it may not. */
  async finish(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = new URL(CALLBACK + new URL(request.url ?? '', this.url).search, this.url);
    const expectedState = url.searchParams.get('state') ?? '';
    const [pkceCodeVerifier, expectedNonce] = cookieOf(request, attemptOf(expectedState))?.split('.') ?? [];
    if (!expectedNonce) throw new Error('it was not begun in this browser, or took too long');
    this.setCookie(response, attemptOf(expectedState), '');
    const provider = await this.provider.forceFetch('configuration');
    const tokens = await oidc.authorizationCodeGrant(provider, url, { pkceCodeVerifier, expectedState, expectedNonce });
    const identity = tokens.claims() as oidc.IDToken;
    // OpenID Connect Core, 5.4: the claims of a scope may be at the UserInfo endpoint alone.
    const hasMore = provider.serverMetadata().userinfo_endpoint !== undefined;
    const claims = {
      ...identity,
      ...(hasMore && (await oidc.fetchUserInfo(provider, tokens.access_token, identity.sub))),
    };
    const user = String(claims.email ?? claims.preferred_username ?? claims.sub);
    const isLetIn = isAllowed(this.settings.allowed, claims);
    this.logger?.info({ user, sub: claims.sub }, `${user} ${isLetIn ? 'signed in' : 'was refused by --oidc-allow'}`);
    if (!isLetIn) throw new Error(`${user} is not among those who may see this console`);
    const session = randomBytes(32).toString('base64url');
    this.sessions.set(hash('sha256', session), user);
    this.setCookie(response, SESSION, session);
  }

  end(request: IncomingMessage, response: ServerResponse): void {
    this.sessions.delete(sessionOf(request));
    this.setCookie(response, SESSION, '');
  }

  /** The secret is read anew, so that it is renewed without a restart. */
  private discover(): Promise<oidc.Configuration> {
    const { issuer, clientId, secretFile } = this.settings;
    const authentication = secretFile ? oidc.ClientSecretBasic(readSecret(secretFile)) : oidc.None();
    const execute = issuer.protocol === 'http:' ? [oidc.allowInsecureRequests] : [];
    return oidc.discovery(issuer, clientId, undefined, authentication, { execute, timeout: PROVIDER_TIMEOUT_S });
  }

  private setCookie(response: ServerResponse, { name, lastsMs }: Cookie, value: string): void {
    const { pathname, protocol } = this.url as URL;
    const limits = `Path=${pathname}; Max-Age=${value ? lastsMs / 1000 : 0}${protocol === 'https:' ? '; Secure' : ''}`;
    response.appendHeader('Set-Cookie', `${name}=${value}; ${limits}; HttpOnly; SameSite=Lax`);
  }
}
