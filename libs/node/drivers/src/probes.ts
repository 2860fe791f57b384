import type { Socket } from 'node:net';
import type { PseudowirePacket } from '@belay/actors';
import { listenLocally, readLines } from '@belay/linux';
import { fromHex, toHex } from '@belay/wire';
import { KernelProbes } from './ebpf/kernel-probes';
import { MAX_PROBE_LINE_BYTES, parseProbeLine } from './forwarder-protocol';
import type { ProbeCarrier, ProbeChannel } from './host-driver';

/** Beyond this, a forwarder that does not read loses probes. */
const MAX_UNSENT_BYTES = 8 << 20;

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
      else receive({ via: 'pseudowire', label: probe.label, bytes: fromHex(probe.packet) });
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
