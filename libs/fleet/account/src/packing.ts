import { promisify } from 'node:util';
import { constants, gunzip, gzip } from 'node:zlib';
import type { StoredMsg } from '@nats-io/jetstream';
import { headers, type MsgHdrs } from 'nats';

/** The version of the stored checkpoints and findings. */
export const ACCOUNT_FORMAT = 1;
const FORMAT_HEADER = 'Belay-Format';

export function formatHeader(): MsgHdrs {
  const head = headers();
  head.set(FORMAT_HEADER, String(ACCOUNT_FORMAT));
  return head;
}

/** False for what NATS was made to store by a reply subject, which has no header. Throws for a later format. */
export function isOurs({ header, subject }: StoredMsg): boolean {
  const format = Number(header.get(FORMAT_HEADER));
  if (format > ACCOUNT_FORMAT)
    throw new Error(`${subject} has format ${format}, and this build reads up to ${ACCOUNT_FORMAT}. Upgrade it.`);
  return format > 0;
}

export const packed = (json: string): Promise<Buffer> => promisify(gzip)(json, { level: constants.Z_BEST_SPEED });

export const unpacked = async <Value>(bytes: Uint8Array): Promise<Value> =>
  JSON.parse((await promisify(gunzip)(bytes)).toString()) as Value;
