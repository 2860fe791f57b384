/** The small programs that benchmarks run in namespaces: `peers.ts NAME JSON`. */
import { randomBytes, randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { ModelCe } from '@belay/lab';
import { LacpState, SLOW_PROTOCOLS } from '@belay/lacp/codec';
import { PacketSocket, UdpSocket } from '@belay/linux';
import { sameBytes } from '@belay/wire';
import { stallWatch } from './failover/stall-watch';
import { talkers } from './failover/talkers';
import { frames } from './frame-sender';

const wallClock = (): number => performance.timeOrigin + performance.now();
const indexOf = (name: string): number => Number(readFileSync(`/sys/class/net/${name}/ifindex`, 'utf8'));
const sleep = (ms: number): unknown => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
const ACTOR_STATE_AT = 32;
const NO_FRAME = new Uint8Array();
const [TURNS, TURN_MS, BURST_MS] = [50, 20, 400];

/** CEs with a link `pe1-N` and `pe2-N` each. */
function customers({ count }: { count: number }): void {
  const names = Array.from({ length: count * 2 }, (_, link) => `pe${(link % 2) + 1}-${link >> 1}`);
  const indexes = names.map(indexOf);
  const linkOf = new Map(indexes.map((index, link) => [index, link]));
  const isOffered = new Uint8Array(names.length);
  // The CEs share the cores with the PEs, so a frame that repeats the last is neither decoded nor encoded again.
  const [heard, said] = [new Map<number, Uint8Array>(), new Map<number, Uint8Array>()];
  const changed = new Set<number>();
  let lastOfferAt = 0;
  // The talkers hear LACP themselves, so the CEs can leave the cores to the PE until its burst is over.
  const receive = (link: number | undefined, frame: Uint8Array): void => {
    if (link === undefined || sameBytes(frame, heard.get(link) ?? NO_FRAME)) return;
    const offers = frame[ACTOR_STATE_AT]! & LacpState.synchronization;
    if (offers && !isOffered[link]) {
      const isFirst = wallClock() - lastOfferAt > 2 * BURST_MS;
      lastOfferAt = wallClock();
      if (isFirst) process.nextTick(sleep, BURST_MS);
    }
    isOffered[link] = offers;
    heard.set(link, new Uint8Array(frame));
    changed.add(link);
  };
  const packets = new PacketSocket(SLOW_PROTOCOLS.etherType, (bytes, index) => receive(linkOf.get(index), bytes));
  const repeat = (link: number): void => packets.send(said.get(link)!, indexes[link]!);
  const send = (link: number, frame: Uint8Array): void => {
    said.set(link, frame);
    repeat(link);
  };
  const ces = Array.from(
    { length: count },
    (_, index) =>
      new ModelCe(
        { now: wallClock, changed: () => undefined, send: (port, frame) => send(index * 2 + port, frame) },
        index + 1,
        2,
        true,
      ),
  );
  for (const ce of ces) for (const port of [0, 1]) ce.setCarrier(port, true);
  let turn = Math.floor(wallClock() / TURN_MS);
  setInterval(() => {
    if (wallClock() - lastOfferAt < 100) return;
    for (const link of [...changed].slice(0, 400)) {
      changed.delete(link);
      ces[link >> 1]!.receive(link % 2, heard.get(link));
    }
    // By the clock, so that a late turn does not stretch the second.
    const now = Math.floor(wallClock() / TURN_MS);
    for (turn = Math.max(turn, now - TURNS); turn < now; turn++)
      for (let link = turn % TURNS; link < names.length; link += TURNS) repeat(link);
  }, TURN_MS);
}

/** Answers each BFD packet as a peer that is up would, so that the far end costs the same for whoever is measured. */
function reflector({ addresses, to }: { addresses: string[]; to: string }): void {
  addresses.forEach((address, index) => {
    const reply = Buffer.from('2000031800000000000000000000c3500000c35000000000', 'hex');
    reply.writeUInt32BE(index + 1, 4);
    const socket = new UdpSocket(address, 3784, (bytes) => {
      reply[1] = (bytes[1]! >> 6 >= 2 ? 0xc0 : 0x80) | (bytes[1]! & 0x20 ? 0x10 : 0);
      reply.set(bytes.subarray(4, 8), 8);
      socket.send(reply, to, 3784);
    });
  });
  setInterval(() => undefined, 60_000);
}

/** Junk on every port of a node under test, from a stranger's address and a configured peer's. */
function junk({ to, from, device }: { to: string; from: string[]; device: string }): void {
  const sockets = from.map((address) =>
    createSocket('udp4')
      .bind(0, address)
      .on('error', () => undefined),
  );
  const packets = new PacketSocket(SLOW_PROTOCOLS.etherType, () => undefined);
  const head = Buffer.from('0180c200000202000000000988090101', 'hex');
  const index = indexOf(device);
  setInterval(() => {
    for (const socket of sockets)
      for (const port of [646, 3784, 4784, 701]) socket.send(randomBytes(randomInt(200)), port, to);
    packets.send(Buffer.concat([head, randomBytes(randomInt(110))]), index);
  }, 5);
  setInterval(() => {
    const socket = connect({ host: to, port: 646, localAddress: from[randomInt(from.length)] }).on(
      'error',
      () => undefined,
    );
    socket.setTimeout(2000, () => socket.destroy()).write(randomBytes(randomInt(2000)));
  }, 50);
}

/**
 * An LDP peer that opens a session, never reads, and keeps sending what must be answered. It asks fast enough to be
 * dropped in every quarter of a soak, so that each quarter holds a full queue.
 */
function deaf({ to, own }: { to: string; own: string }): void {
  const hexOf = (address: string): string => Buffer.from(address.split('.').map(Number)).toString('hex');
  const sized = (head: string, body: string): string => head + (body.length / 2).toString(16).padStart(4, '0') + body;
  const pdu = (type: string, tlvs = ''): Buffer =>
    Buffer.from(sized('0001', `${hexOf(own)}0000${sized(type, `00000001${tlvs}`)}`), 'hex');
  const hellos = createSocket('udp4').bind(646, own);
  setInterval(() => hellos.send(pdu('0100', sized('0400', '002dc000')), 646, to), 1000);
  const open = (): void => {
    const socket = connect({ host: to, port: 646, localAddress: own })
      .on('error', () => undefined)
      .pause();
    socket.write(Buffer.concat([pdu('0200', sized('0500', `000100b400000000${hexOf(to)}0000`)), pdu('0201')]));
    const asking = setInterval(
      () => socket.writableNeedDrain || socket.write(Buffer.concat(Array(500).fill(pdu('3e77')))),
      100,
    );
    socket.on('close', () => {
      clearInterval(asking);
      setTimeout(open, 2000);
    });
  };
  setTimeout(open, 1500);
}

const [name, settings] = process.argv.slice(2) as [string, string];
({ customers, reflector, junk, deaf, frames, talkers, stallWatch })[name as 'junk'](JSON.parse(settings));
