import type { IncomingMessage, ServerResponse } from 'node:http';
import type { HttpSettings } from './settings';
import { bearerOf } from './tokens';

export type Authorized = IncomingMessage & { operator: string };
type Middleware = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[?::1\]?)(:\d+)?$/i;

function refuse(response: ServerResponse, status: number, message: string): void {
  const challenge = status === 401 ? { 'WWW-Authenticate': 'Bearer' } : {};
  response.writeHead(status, { 'Content-Type': 'application/json', Connection: 'close', ...challenge });
  response.end(JSON.stringify({ ok: false, message }));
}

/** Lets anyone read, and only a token's bearer do anything else. It runs before a body is read. */
export function admission({ host, tokens, tls }: HttpSettings): Middleware {
  return (request, response, next) => {
    response.setHeader('X-Content-Type-Options', 'nosniff');
    // A web page could otherwise read a loopback server through a name of its own that it points here.
    if (!tls && LOOPBACK.test(host) && !LOOPBACK.test(request.headers.host ?? host)) {
      return refuse(response, 421, 'This server answers only to localhost and loopback addresses.');
    }
    if (request.method === 'GET' || request.method === 'HEAD') return next();
    if (!tokens) return refuse(response, 403, 'Actions are off. Start with --http-token-file to allow them.');
    let name;
    try {
      name = bearerOf(tokens(), request.headers.authorization);
    } catch (error) {
      return refuse(response, 503, (error as Error).message);
    }
    if (!name) return refuse(response, 401, 'Actions need a token: send "Authorization: Bearer TOKEN".');
    (request as Authorized).operator = `${name} (HTTP from ${request.socket.remoteAddress})`;
    next();
  };
}
