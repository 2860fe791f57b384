import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import type { Bed } from './bed';

/** While it is cut, nothing passes and nothing is closed. */
export interface Cable {
  setCut(cut: boolean): void;
}

type End = { host: string; port: number };

/** Leads each TCP connection from its near end to the next of its far ends. */
export async function cable(bed: Bed, nearEnd: End, farEnds: End[]): Promise<Cable> {
  const sockets = new Set<Socket>();
  let [isCut, turn] = [false, 0];
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ ...farEnds[turn++ % farEnds.length]!, noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ] as const) {
      sockets.add(from);
      from.on('data', (data) => to.write(data)).on('error', () => undefined);
      from.on('close', () => sockets.delete(from) && to.destroy());
      if (isCut) from.pause();
    }
  });
  await once(server.listen(nearEnd), 'listening');
  bed.onClose(() => server.close() && sockets.forEach((socket) => socket.destroy()));
  return {
    setCut(cut) {
      isCut = cut;
      for (const socket of sockets) socket[cut ? 'pause' : 'resume']();
    },
  };
}
