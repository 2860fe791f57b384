import * as z from 'zod';
import { type ControlRequest, requestSchemas } from './request-schemas';
import { busy, type ControlHandler, type ControlReply, invalid } from './requests';
import { CONTROL_FORMAT } from './socket-path';
import { WorkQueue } from './work-queue';

/** Large enough for the largest configuration file as a JSON string. */
export const MAX_REQUEST_BYTES = 32 * 2 ** 20;
/** Every request fits in this size, except one that carries a configuration or many circuits. */
export const SMALL_REQUEST_BYTES = 64 * 1024;
const MAX_VALUES = 20_000;
const MAX_REFUSAL_LENGTH = 1000;
const MAX_LARGE_WAITING = 2;
const [QUOTE, BACKSLASH, COMMA, BRACKET, BRACE] = Buffer.from('"\\,[{');

export const TOO_LARGE: ControlReply = invalid(`A request holds at most ${MAX_REQUEST_BYTES / 2 ** 20} MiB.`);

const envelopeSchema = z.strictObject({ format: z.unknown(), by: z.string().default('someone'), request: z.unknown() });
const largeRequests = new WorkQueue();
const encodings = new WeakMap<ControlReply, Buffer>();

/** Millions of small values take seconds and gigabytes to parse, where one long text of the same size does not. */
function hasTooManyValues(json: Buffer): boolean {
  let [values, isInText] = [0, false];
  for (let index = 0; index < json.length && values <= MAX_VALUES; index++) {
    const byte = json[index];
    if (byte === QUOTE) isInText = !isInText;
    else if (byte === BACKSLASH) index++;
    else if (!isInText && (byte === COMMA || byte === BRACKET || byte === BRACE)) values++;
  }
  return values > MAX_VALUES;
}

export function parseRequest(json: Buffer): { value: object } | { refusal: ControlReply } {
  if (json.length > MAX_REQUEST_BYTES) return { refusal: TOO_LARGE };
  if (hasTooManyValues(json)) return { refusal: invalid(`A request holds at most ${MAX_VALUES} values.`) };
  try {
    const value: unknown = JSON.parse(json.toString());
    const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
    return isObject ? { value } : { refusal: invalid('The request must be a JSON object.') };
  } catch {
    return { refusal: invalid('The request is not JSON.') };
  }
}

const refusalOf = ({ issues }: z.ZodError): ControlReply =>
  invalid(
    issues
      .map(({ path, message }) => [...path, message].join(': '))
      .join('; ')
      .slice(0, MAX_REFUSAL_LENGTH),
  );

/** Checks a request from outside and has it handled. Whatever goes wrong becomes the reply. */
export async function answer(request: unknown, by: string, handle: ControlHandler): Promise<ControlReply> {
  const { type, ...fields } = Object(request) as { type?: unknown };
  if (typeof type !== 'string' || !Object.hasOwn(requestSchemas, type)) {
    return invalid(
      `This node knows no request ${typeof type === 'string' ? JSON.stringify(type.slice(0, 60)) : 'without a type'}.`,
    );
  }
  const { data, error } = requestSchemas[type as ControlRequest['type']].safeParse(fields);
  if (error) return refusalOf(error);
  try {
    return await handle({ type, ...data } as ControlRequest, by.slice(0, 200));
  } catch (failure) {
    return { ok: false, message: failure instanceof Error ? failure.message : String(failure) };
  }
}

/** Answers the JSON text `{ format, by, request }`, which is what clients send on the socket and on NATS. */
export async function answerEnvelope(json: Buffer, via: string, handle: ControlHandler): Promise<ControlReply> {
  const isLarge = json.length > SMALL_REQUEST_BYTES;
  if (isLarge && largeRequests.length >= MAX_LARGE_WAITING) return busy('Other large requests wait.');
  const parsed = isLarge ? await largeRequests.run(() => parseRequest(json)) : parseRequest(json);
  if ('refusal' in parsed) return parsed.refusal;
  if (!('format' in parsed.value) || parsed.value.format !== CONTROL_FORMAT) {
    return invalid(`This node takes requests of format ${CONTROL_FORMAT}.`);
  }
  const { data, error } = envelopeSchema.safeParse(parsed.value);
  return error ? refusalOf(error) : answer(data.request, `${data.by.slice(0, 100)} (${via})`, handle);
}

/** A reply as one line of JSON. One that many clients share is encoded once. */
export function encodeReply(reply: ControlReply): Buffer {
  const line = encodings.get(reply) ?? Buffer.from(`${JSON.stringify(reply)}\n`);
  encodings.set(reply, line);
  return line;
}
