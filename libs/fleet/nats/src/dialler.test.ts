import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { Dialler } from './dialler';

test.each<[string, (socket: Socket) => unknown, RegExp]>([
  ['hangs up', (socket) => socket.end(), /did not greet/],
  ['resets the connection', (socket) => socket.resetAndDestroy(), /ECONNRESET/],
  ['never ends its line', (socket) => socket.write('x'.repeat(2 << 20)), /did not greet/],
])('a server that %s is a failed attempt', async (_, behave, cause) => {
  const server = createServer((socket) => behave(socket.on('error', () => undefined)));
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const nats = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  await expect(new Dialler({ nats }, {}).dial()).rejects.toThrow(cause);
});
