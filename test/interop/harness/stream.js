// `serve` answers each TCP connection with the SHA-1 of what it sent, and echoes UDP. `ADDRESS MEGABYTES` sends that
// much, then one datagram, and ends with status 0 only if both came back right.
import { createHash, randomBytes } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer, isIPv6 } from 'node:net';

const PORT = 9001;
const [address, megabytes] = process.argv.slice(2);

if (address === 'serve') {
  const echo = createSocket('udp6').on('message', (bytes, from) => echo.send(bytes, from.port, from.address));
  echo.bind(PORT);
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    const hash = createHash('sha1');
    socket.on('data', (bytes) => hash.update(bytes)).on('end', () => socket.end(hash.digest('hex')));
  });
  server.listen(PORT, () => console.log('listening'));
} else {
  const bytes = randomBytes(Number(megabytes) << 20);
  const [answer] = await once(connect(PORT, address).end(bytes), 'data');
  const datagram = bytes.subarray(0, 1000);
  const socket = createSocket(isIPv6(address) ? 'udp6' : 'udp4');
  socket.send(datagram, PORT, address);
  const [echoed] = await once(socket, 'message');
  process.exit(String(answer) === createHash('sha1').update(bytes).digest('hex') && echoed.equals(datagram) ? 0 : 1);
}
