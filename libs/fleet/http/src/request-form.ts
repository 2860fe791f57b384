import type { IncomingMessage } from 'node:http';
import { MAX_REQUEST_BYTES, parseRequest, SMALL_REQUEST_BYTES } from '@belay/control';
import { isReading } from './admission';
import { ACTIONS } from './openapi';
import { Refusal } from './refusal';
import type { Served } from './served';

/** The last two are what `curl -d` and `fetch` call JSON unless they are told. The body must be JSON all the same. */
const JSON_TYPE = /^(application\/json|application\/x-www-form-urlencoded|text\/plain) *(; *charset="?utf-8"?)?$/i;
/** Only the console's paths take query parameters, and the console checks them itself. */
const TAKES_QUERY = /^\/api\/console\//;

const actionOf = ({ url = '' }: IncomingMessage): string | undefined =>
  ACTIONS.find((action) => action === /^\/api\/v1\/([^/?]+)\/?(\?|$)/.exec(url)?.[1]);

/** Refuses what a controller would pass over: `POST /api/v1/drain?undo=true` must not drain. */
export function checkForm(request: IncomingMessage, { writable }: Pick<Served, 'writable'>): void {
  const { method = '', url = '', headers } = request;
  const isAction = !writable && actionOf(request) !== undefined;
  const isWritable = writable?.test(url) ?? false;
  const isUnknownAction =
    !writable && method === 'POST' && /^\/api\/v1\/(?!status|config|counters|show\/|openapi)/.test(url) && !isAction;
  if (isUnknownAction) throw new Refusal(404, `The actions are ${ACTIONS.join(', ')}.`);
  const methods = isAction ? ['POST'] : ['GET', 'HEAD', ...(isWritable ? ['PUT', 'DELETE'] : [])];
  if (!methods.includes(method)) {
    const allowed = methods.join(', ');
    throw new Refusal(405, `This path does not take ${method}. Use ${allowed}.`, { Allow: allowed });
  }
  if (/\?./.test(url) && !TAKES_QUERY.test(url) && !(isWritable && !isReading(request))) {
    throw new Refusal(400, `This path takes no query parameters.${isAction ? ' Send the fields as a JSON body.' : ''}`);
  }
  const hasBody = headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0;
  if (!hasBody) return;
  if (!isAction && method !== 'PUT') throw new Refusal(400, `A ${method} request takes no body.`);
  const { 'content-type': type = 'application/json', 'content-encoding': encoding = 'identity' } = headers;
  if (!JSON_TYPE.test(type) || encoding !== 'identity') {
    throw new Refusal(415, 'The body must be application/json, in UTF-8 and not compressed.');
  }
}

/** Reads actions' bodies, and only one large one at a time. */
export class BodyReader {
  private large: IncomingMessage | undefined;

  /** Call `release` once the request is answered. */
  async fieldsOf(request: IncomingMessage): Promise<object> {
    const chunks: Buffer[] = [];
    let length = 0;
    this.reserve(request, Number(request.headers['content-length'] ?? 0));
    for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      this.reserve(request, (length += chunk.length));
      chunks.push(chunk);
    }
    if (length === 0) return {};
    const parsed = parseRequest(Buffer.concat(chunks));
    if ('refusal' in parsed) throw new Refusal(400, parsed.refusal.message);
    if (request.method === 'POST' && 'type' in parsed.value)
      throw new Refusal(400, 'Unrecognized key: "type". The path names the action.');
    return parsed.value;
  }

  release(request: IncomingMessage): void {
    if (this.large === request) this.large = undefined;
  }

  private reserve(request: IncomingMessage, bytes: number): void {
    if (bytes <= SMALL_REQUEST_BYTES) return;
    if (bytes > MAX_REQUEST_BYTES || actionOf(request) !== 'reload') {
      const limits = `${SMALL_REQUEST_BYTES / 1024} KiB, or ${MAX_REQUEST_BYTES / 2 ** 20} MiB for a reload`;
      throw new Refusal(413, `A body holds at most ${limits}.`);
    }
    if ((this.large ??= request) !== request) {
      throw new Refusal(429, 'Another large request is under way. Try again.', { 'Retry-After': '1' });
    }
  }
}
