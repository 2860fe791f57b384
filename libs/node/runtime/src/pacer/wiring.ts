import type { Frame } from '@belay/actors';
import { SLOW_PROTOCOLS } from '@belay/lacp';
import { EchoSocket, ETHER_TYPES, PacketSocket, udpPortFilter, untaggedMulticastFilter } from '@belay/linux';
import { LMP_PORT } from '@belay/lmp';

/** An interface with its index, or without one while it cannot carry frames. */
export type Attachment = { name: string; index?: number };

/** Carries frames on interfaces, and probes for reachability. A call throws a HostError if a privilege is missing. */
export interface Wiring {
  attach(attachments: readonly Attachment[]): void;
  /** From now on, frames to LMP's port are received too. */
  hearTests?(): void;
  send(frame: Frame): void;
  /** Tests IP reachability. */
  probe(address: string): void;
  drain(): void;
  close(): void;
}

export interface WiringListener {
  receive(frame: Frame): void;
  answered(address: string): void;
}

/** Each socket opens when it is first needed, so that a node without ports needs no privilege. */
export function hostWiring(nodeAddress: string, listener: WiringListener): Wiring {
  const indexes = new Map<string, number>();
  const names = new Map<number, string>();
  let packets: PacketSocket | undefined;
  let tests: PacketSocket[] | undefined;
  let echoes: EchoSocket | undefined;
  const receive = (bytes: Uint8Array, index: number): void => {
    const name = names.get(index);
    if (name !== undefined) listener.receive({ via: 'link', interface: name, bytes });
  };
  return {
    attach(attachments) {
      for (const { name } of attachments) {
        names.delete(indexes.get(name) ?? 0);
        indexes.delete(name);
      }
      for (const { name, index } of attachments) {
        if (index === undefined) continue;
        indexes.set(name, index);
        names.set(index, name);
      }
      if (indexes.size > 0) packets ??= new PacketSocket(SLOW_PROTOCOLS.etherType, receive, untaggedMulticastFilter());
    },
    hearTests() {
      tests ??= Object.values(ETHER_TYPES).map(
        (type) => new PacketSocket(type, receive, udpPortFilter(type, LMP_PORT)),
      );
    },
    send(frame) {
      const index = indexes.get(frame.interface);
      if (index !== undefined) packets?.send(frame.bytes, index);
    },
    probe: (address) => (echoes ??= new EchoSocket(nodeAddress, listener.answered)).probe(address),
    drain() {
      packets?.drain();
      echoes?.drain();
    },
    close() {
      packets?.close();
      for (const socket of tests ?? []) socket.close();
      echoes?.close();
    },
  };
}
