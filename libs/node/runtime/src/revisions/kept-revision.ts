import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { createGzip, gunzip } from 'node:zlib';
import { jsonPieces } from '@belay/actors';
import { CircuitTable, packed } from '@belay/config';
import type { LastRevision } from './history';

const FORMAT = 1;
const MAX_UNPACKED_BYTES = 256 * 2 ** 20;

/** A revision as the fleet keeps it: gzip of JSON. It is made piece by piece, so that it holds no failover up. */
export function encodeRevision({ stored, ...rest }: LastRevision): Promise<Buffer> {
  const value = { format: FORMAT, ...rest, stored: { ...stored, config: packed(stored.config) } };
  return buffer(Readable.from(jsonPieces(value)).pipe(createGzip()));
}

export async function decodeRevision(bytes: Buffer): Promise<LastRevision> {
  const json = await promisify(gunzip)(bytes, { maxOutputLength: MAX_UNPACKED_BYTES });
  const { format, stored, ...rest } = JSON.parse(json.toString()) as LastRevision & { format: number };
  if (format !== FORMAT) throw new Error(`it has format ${format}, and this build reads ${FORMAT}`);
  return { ...rest, stored: { ...stored, config: CircuitTable.of(stored.config).config() } };
}
