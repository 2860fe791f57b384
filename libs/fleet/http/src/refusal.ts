import type { ServerResponse } from 'node:http';

/** Ends a request before any controller sees it. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    private readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }

  send(response: ServerResponse): void {
    const challenge = this.status === 401 ? { 'WWW-Authenticate': 'Bearer' } : {};
    const headers = { 'Content-Type': 'application/json', Connection: 'close', ...challenge, ...this.headers };
    response.writeHead(this.status, headers).end(JSON.stringify({ ok: false, message: this.message }));
  }
}
