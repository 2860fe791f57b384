import type { IncomingMessage } from 'node:http';
import { isLoopback } from '@belay/control';
import { Refusal } from './refusal';
import { TOKENS_NEED_TLS, type HttpSettings, readTokens } from './settings';
import { bearerOf } from './tokens';

export interface Caller {
  /** Whether it may see customers: it is on this host, or bears a token. */
  isTrusted: boolean;
  /** Who it is, for the log. */
  name: string;
}

export type Admitted = IncomingMessage & { caller: Caller; fields?: object };

const ANONYMOUS: Caller = { isTrusted: false, name: 'HTTP' };
const PROBE = /^\/(healthz|readyz|metrics)\/?(\?|$)/i;

export const isReading = ({ method }: IncomingMessage): boolean => method === 'GET' || method === 'HEAD';

function bearer(request: IncomingMessage, settings: HttpSettings, isLocal: boolean): Caller | Refusal {
  const what = isReading(request) ? 'Beyond loopback, all but health and metrics' : 'Actions';
  if (!settings.tokenFile) return new Refusal(403, `${what} are off. Start with --http-token-file to allow them.`);
  if (!isLocal && !settings.tls) return new Refusal(403, TOKENS_NEED_TLS);
  const tokens = readTokens(settings.tokenFile);
  if (tokens instanceof Error) return new Refusal(503, 'The token file cannot be used, so no token is valid.');
  const name = bearerOf(tokens, request.headers.authorization);
  if (!name) return new Refusal(401, `${what} need a token: send "Authorization: Bearer TOKEN".`);
  return { isTrusted: true, name: `${name} (HTTP from ${request.socket.remoteAddress})` };
}

/** Anyone may read a server on loopback (`isLocal`), and the probes of any other. The rest needs a token. */
export function admit(request: IncomingMessage, settings: HttpSettings, isLocal: boolean): Caller {
  const { host = settings.host, authorization } = request.headers;
  if (settings.hasSignIn) {
    const caller = authorization === undefined ? ANONYMOUS : bearer(request, settings, isLocal);
    return caller instanceof Refusal ? ANONYMOUS : caller;
  }
  // A web page could otherwise read a loopback server through a name of its own that it points here.
  if (
    isLocal &&
    !settings.tls &&
    host !== settings.host &&
    !isLoopback(host) &&
    !host.startsWith(`${settings.host}:`)
  ) {
    throw new Refusal(421, 'This server answers only to localhost and loopback addresses.');
  }
  if (isReading(request) && isLocal) return { isTrusted: true, name: 'HTTP' };
  const isProbe = isReading(request) && PROBE.test(request.url ?? '');
  if (isProbe && authorization === undefined) return ANONYMOUS;
  const caller = bearer(request, settings, isLocal);
  if (!(caller instanceof Refusal)) return caller;
  // A scraper may send every target the same token.
  if (isProbe) return ANONYMOUS;
  throw caller;
}
