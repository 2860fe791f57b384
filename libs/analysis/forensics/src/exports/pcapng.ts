import { LMP_PORT } from '@belay/lmp';
import { encode, fromHex, ipv4, ipv6, Writer } from '@belay/wire';
import { LDP_PORT } from '../decoding/capture';
import { BLOCK, BYTE_ORDER_MAGIC } from '../decoding/capture-file';
import { IP_PROTOCOL } from '../decoding/layers';
import type { Exchange } from '../logs/messages';
import type { WireMessage } from '../logs/node-log';

const FIRST_EPHEMERAL_PORT = 49_152;
const RAW_IP = 101;
const COMMENT_OPTION = 1;
const PUSH_AND_ACK = 0x18;
/** The longest PDU, with headers, would not fit one IP packet. */
const SEGMENT_BYTES = 60_000;

const padded = (writer: Writer, bytes: Uint8Array): Writer => writer.bytes(bytes).zeros((-bytes.length & 3) * 8);

function block(type: number, write: (body: Writer) => Writer, comment?: string): Uint8Array {
  const writer = write(new Writer());
  const text = Buffer.from(comment ?? '');
  if (comment) padded(writer.uint(2, COMMENT_OPTION).uint(2, text.length), text).zeros(32);
  const body = writer.finish();
  return new Writer()
    .uint(4, type)
    .uint(4, body.length + 12)
    .bytes(body)
    .uint(4, body.length + 12)
    .finish();
}

/** RFC 1071. */
function withChecksum(bytes: Uint8Array, at: number, pseudoHeader: Uint8Array = new Uint8Array()): Uint8Array {
  const add = (total: number, octet: number, index: number): number => total + (index % 2 ? octet : octet << 8);
  let sum = bytes.reduce(add, pseudoHeader.reduce(add, 0));
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  const checksum = ~sum & 0xffff || 0xffff;
  bytes.set([checksum >> 8, checksum & 255], at);
  return bytes;
}

function ipPacket(ends: readonly string[], protocol: number, body: Uint8Array): Uint8Array {
  const isIpv6 = ends.some((address) => address.includes(':'));
  const addresses = Buffer.concat(
    ends.map((each) => encode(isIpv6 ? ipv6 : ipv4, isIpv6 && !each.includes(':') ? '::' : each)),
  );
  const pseudoHeader = new Writer().bytes(addresses).uint(2, protocol).uint(2, body.length).finish();
  withChecksum(body, protocol === IP_PROTOCOL.tcp ? 16 : 6, pseudoHeader);
  const header = isIpv6
    ? new Writer().uint(4, 0x6c000000).uint(2, body.length).uint(1, protocol).uint(1, 255)
    : new Writer()
        .uint(2, 0x45c0)
        .uint(2, 20 + body.length)
        .uint(4, 0x4000)
        .uint(1, 255)
        .uint(1, protocol)
        .zeros(16);
  const bytes = header.bytes(addresses).finish();
  return Buffer.concat([isIpv6 ? bytes : withChecksum(bytes, 10), body]);
}

/** The sender's address, and the receiver's. */
function endsOf({ segment, record, address, isSent, protocol }: WireMessage): [string, string] {
  const config = segment.configAt(record.seq);
  const channels = protocol === 'lmp' ? (config?.lmp?.neighbors.flatMap((each) => each.controlChannels) ?? []) : [];
  const own = channels.find((each) => each.address === address)?.localAddress ?? config?.address ?? '0.0.0.0';
  return isSent ? [own, address] : [address, own];
}

/** Makes up the headers, which the log does not hold: one TCP connection for each pair of nodes. */
class Packets {
  private readonly sent = new Map<string, number>();

  *of(ends: [string, string], protocol: WireMessage['protocol'], bytes: Uint8Array): Generator<Uint8Array> {
    if (protocol === 'lmp') {
      const udp = new Writer()
        .uint(2, LMP_PORT)
        .uint(2, LMP_PORT)
        .uint(2, 8 + bytes.length)
        .zeros(16);
      return yield ipPacket(ends, IP_PROTOCOL.udp, udp.bytes(bytes).finish());
    }
    const [forth, back] = [ends.join(), ends.toReversed().join()];
    const [from, to] = forth > back ? [FIRST_EPHEMERAL_PORT, LDP_PORT] : [LDP_PORT, FIRST_EPHEMERAL_PORT];
    for (let start = 0; start < bytes.length; start += SEGMENT_BYTES) {
      const [seq, data] = [this.sent.get(forth) ?? 1, bytes.subarray(start, start + SEGMENT_BYTES)];
      this.sent.set(forth, (seq + data.length) >>> 0);
      const tcp = new Writer()
        .uint(2, from)
        .uint(2, to)
        .uint(4, seq)
        .uint(4, this.sent.get(back) ?? 1);
      tcp.uint(1, 0x50).uint(1, PUSH_AND_ACK).uint(2, 0xffff).zeros(32);
      yield ipPacket(ends, IP_PROTOCOL.tcp, tcp.bytes(data).finish());
    }
  }
}

const FILE_COMMENT = "From Belay's logs. The messages are real; their IP, TCP and UDP headers are not.";

/** Tells a capture that `pcapngOf` made by its first bytes. */
export const startsAsPcapngOfLogs = (head: Buffer): boolean => head.subarray(0, 200).includes(FILE_COMMENT);

/**
 * The messages whose bytes the logs hold, on the common clock, each with its record in a comment. The first piece is
 * the file's head, and each further one a frame.
 */
export function* pcapngOf(exchanges: Iterable<Exchange>): Generator<Uint8Array> {
  const section = (body: Writer): Writer =>
    body.uint(4, BYTE_ORDER_MAGIC).uint(2, 1).uint(2, 0).bytes(Buffer.alloc(8, 255));
  yield Buffer.concat([
    block(BLOCK.section, section, FILE_COMMENT),
    block(BLOCK.interface, (body) => body.uint(2, RAW_IP).zeros(48)),
  ]);
  const packets = new Packets();
  for (const { from, to, sent, received, bytes, wireMessage } of exchanges) {
    if (bytes === undefined || !wireMessage) continue;
    const micros = Math.max(0, Math.round(((sent ?? received)?.commonTime ?? 0) * 1000));
    const comment = `${from}${sent ? ` #${sent.seq}` : ''} to ${to}${received ? ` #${received.seq}` : ''}`;
    for (const packet of packets.of(endsOf(wireMessage), wireMessage.protocol, fromHex(bytes))) {
      const write = (body: Writer): Writer => {
        body
          .zeros(32)
          .uint(4, Math.floor(micros / 2 ** 32))
          .uint(4, micros % 2 ** 32);
        return padded(body.uint(4, packet.length).uint(4, packet.length), packet);
      };
      yield block(BLOCK.enhancedPacket, write, comment);
    }
  }
}
