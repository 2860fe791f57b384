// One end of the test traffic. It echoes what it is sent, counts broadcasts that come twice, and on its parent's order
// sends a numbered datagram every millisecond.
import { createSocket } from 'node:dgram';

const PORT = 9000;
const [REQUEST, ECHO, BROADCAST] = [0, 1, 2];
const socket = createSocket({ type: 'udp4', recvBufferSize: 1 << 20 }).on('error', () => undefined);
const broadcasts = new Set();
let sent = 0;
let lastEchoAt = performance.now();
let tally = { outageMs: 0, echoes: 0, sinceOutage: 0, broadcasts: 0, duplicates: 0 };
let echoed = 0;
let lost = 0;

const send = (kind, number, address) => socket.send(Uint32Array.of(kind, number), PORT, address, () => undefined);

function takeEcho(number) {
  const now = performance.now();
  // A pause in which nothing was lost is a stall of the machine, and not an outage.
  if (number > echoed + 1) {
    tally.outageMs = Math.max(tally.outageMs, now - lastEchoAt);
    tally.sinceOutage = 0;
    lost += number - echoed - 1;
  }
  [lastEchoAt, echoed] = [now, Math.max(echoed, number)];
  tally.echoes++;
  tally.sinceOutage++;
}

socket.on('message', (bytes, { address }) => {
  const [kind, number] = [bytes.readUInt32LE(0), bytes.readUInt32LE(4)];
  if (kind === REQUEST) return send(ECHO, number, address);
  if (kind === ECHO) return takeEcho(number);
  if (address === process.argv[2]) return;
  const name = `${address} ${number}`;
  tally[broadcasts.has(name) ? 'duplicates' : 'broadcasts']++;
  broadcasts.add(name);
});

process.on('disconnect', () => process.exit());
process.on('message', ({ to, broadcastTo, reset }) => {
  if (to) {
    setInterval(() => {
      send(REQUEST, ++sent, to);
      if (sent % 2 === 0) send(BROADCAST, sent, broadcastTo);
    }, 1);
  }
  if (reset) [tally, lost] = [{ ...tally, outageMs: 0, echoes: 0, sinceOutage: 0 }, 0];
  process.send({ ...tally, lost });
});
socket.bind(PORT, () => {
  socket.setBroadcast(true);
  process.send({});
});
