import { randomUUID } from 'node:crypto';
import { bufferOf } from '@belay/event-log';
import { headers, type Msg, type MsgHdrs } from 'nats';

const PIECE = 'Belay-Piece';
const MAX_UNFINISHED_BYTES = 128 * 2 ** 20;
const MAX_UNFINISHED_MESSAGES = 256;

/** A message as pieces that fit the server's limit. One that fits goes as it is. */
export function* split(data: Buffer, pieceBytes: number): Generator<{ data: Buffer; headers?: MsgHdrs }> {
  if (data.length <= pieceBytes) return yield { data };
  const id = randomUUID();
  for (let offset = 0; offset < data.length; offset += pieceBytes) {
    const head = headers();
    head.set(PIECE, `${id} ${offset} ${data.length}`);
    yield { data: data.subarray(offset, offset + pieceBytes), headers: head };
  }
}

/** Puts pieces together. A message that has lost one is lost whole, as any message on core NATS may be. */
export class Reassembler {
  private readonly unfinished = new Map<string, { pieces: Uint8Array[]; bytes: number }>();
  private bytes = 0;

  add({ data, headers }: Pick<Msg, 'data' | 'headers'>): Buffer | undefined {
    const [id, offset, total] = (headers?.get(PIECE) ?? '').split(' ');
    if (!id) return bufferOf(data);
    const message = this.take(id) ?? { pieces: [], bytes: 0 };
    if (Number(offset) !== message.bytes) return undefined;
    message.pieces.push(data);
    message.bytes += data.length;
    if (message.bytes >= Number(total)) return Buffer.concat(message.pieces);
    this.unfinished.set(id, message);
    this.bytes += message.bytes;
    for (const oldest of this.unfinished.keys()) {
      if (this.bytes <= MAX_UNFINISHED_BYTES && this.unfinished.size <= MAX_UNFINISHED_MESSAGES) break;
      this.take(oldest);
    }
    return undefined;
  }

  private take(id: string): { pieces: Uint8Array[]; bytes: number } | undefined {
    const message = this.unfinished.get(id);
    this.unfinished.delete(id);
    this.bytes -= message?.bytes ?? 0;
    return message;
  }
}
