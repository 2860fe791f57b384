import type { Socket } from 'node:net';
import type { PseudowirePacket } from '@belay/actors';
import { listenLocally, readLines } from '@belay/linux';
import { fromHex, toHex } from '@belay/wire';
import { KernelProbes } from './ebpf/kernel-probes';
import type { ProbeCarrier, ProbeChannel } from './host-driver';

/** The largest IP packet in hexadecimal, and its fields. */
const MAX_PROBE_LINE_BYTES = 132_000;
/** Beyond this, a forwarder that does not read loses probes. */
const MAX_UNSENT_BYTES = 8 << 20;

/** Gives the packet, or what is wrong with the line. It uses no schema, so that the pacer starts without that library. */
function parseProbeLine(line: string): PseudowirePacket | string {
  let fields: Record<string, unknown>;
  try {
    fields = Object(JSON.parse(line));
  } catch {
    return 'a line is not JSON';
  }
  const { type, label, packet } = fields;
  if (type !== 'probe') return 'type: must be "probe"';
  if (!Number.isSafeInteger(label)) return 'label: must be a whole number';
  if (typeof packet !== 'string' || /[^\da-f]/i.test(packet)) return 'packet: must be hexadecimal';
  if (packet.length % 2 !== 0) return 'packet: has half an octet';
  return { via: 'pseudowire', label: label as number, bytes: fromHex(packet) };
}

/** Serves the forwarder that connected last. A line that is no probe ends its connection. */
async function serveProbes(path: string, receive: (packet: PseudowirePacket) => void): Promise<ProbeCarrier> {
  let forwarder: Socket | undefined;
  const server = await listenLocally(path, (socket) => {
    forwarder?.destroy();
    forwarder = socket;
    const refuse = (message: string): void => void socket.end(`${JSON.stringify({ type: 'error', message })}\n`);
    const take = (line: string): void => {
      const probe = parseProbeLine(line);
      if (typeof probe === 'string') refuse(probe);
      else receive(probe);
    };
    readLines(socket, MAX_PROBE_LINE_BYTES, take, () => refuse('a line is too long for a probe'));
  });
  return {
    send({ label, bytes }) {
      if (forwarder?.writable && forwarder.writableLength < MAX_UNSENT_BYTES)
        forwarder.write(`${JSON.stringify({ type: 'probe', label, packet: toHex(bytes) })}\n`);
    },
    close() {
      server.close();
      forwarder?.destroy();
    },
  };
}

export const openProbes = async (
  channel: ProbeChannel,
  receive: (packet: PseudowirePacket) => void,
): Promise<ProbeCarrier> =>
  channel.kind === 'kernel' ? new KernelProbes(channel, receive) : serveProbes(channel.path, receive);
