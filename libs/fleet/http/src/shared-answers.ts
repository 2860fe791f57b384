import type { ServerResponse } from 'node:http';
import { WorkQueue } from '@belay/control';

/** Makes and encodes an answer once for all who wait for it. Each kind has its own queue, so none delays another. */
export class SharedAnswers {
  private readonly queues = new Map<string, WorkQueue>();

  /** `kind` must be one of a fixed few. */
  async send(response: ServerResponse, kind: string, type: string, make: () => Promise<string>): Promise<void> {
    const queue = this.queues.get(kind) ?? new WorkQueue();
    this.queues.set(kind, queue);
    const body = await queue.run(async () => Buffer.from(await make()), kind);
    response.writeHead(200, { 'Content-Type': type, 'Content-Length': body.length }).end(body);
  }
}
