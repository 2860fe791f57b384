import { AF_BRIDGE, attribute, eachAttribute, macAt, Netlink } from './netlink';
import { addressBytes, familyOf } from './socket-address';

const RTMGRP_NEIGH = 4;
const RTM_NEWNEIGH = 28;
const RTM_GETNEIGH = 30;
const NDMSG_BYTES = 12;
const NDA = { DST: 1, LLADDR: 2 };
const NUD_STALE = 0x04;
const NUD_FAILED = 0x20;
const NTF_USE = 1;
const NLM_F_CREATE = 0x400;

function bodyOf(index: number, address: string, flags = 0): Buffer {
  const body = Buffer.concat([new Uint8Array(NDMSG_BYTES), attribute(NDA.DST, addressBytes(address))]);
  body[0] = familyOf(address);
  body.writeInt32LE(index, 4);
  body[10] = flags;
  return body;
}

/** The host's ARP and IPv6 neighbour tables. */
export class Neighbors {
  private readonly queries = new Netlink();
  private events?: Netlink;

  /**
   * The neighbour's MAC address, if it is known. An entry that is missing, stale or failed is marked as used, as a packet
   * from the host would mark it, so that the kernel asks for it.
   */
  resolve(index: number, address: string): string | undefined {
    let mac: string | undefined;
    let state = 0;
    this.queries.request([{ type: RTM_GETNEIGH, body: bodyOf(index, address) }], (_type, body) => {
      state = body.readUInt16LE(8);
      eachAttribute(body, NDMSG_BYTES, body.length, (type, start, end) => {
        if (type === NDA.LLADDR && end - start === 6) mac = macAt(body, start);
      });
    });
    if (state === 0 || state & (NUD_STALE | NUD_FAILED))
      this.queries.request([{ type: RTM_NEWNEIGH, flags: NLM_F_CREATE, body: bodyOf(index, address, NTF_USE) }]);
    return mac;
  }

  /** Calls `changed` when an entry has, on an interface that `matters`. */
  watch(matters: (index: number) => boolean, changed: () => void): void {
    const events = (this.events = new Netlink(RTMGRP_NEIGH));
    events.watch(() => {
      let hasChanged = false;
      const isWhole = events.receive(
        (_type, body) => (hasChanged ||= body[0] !== AF_BRIDGE && matters(body.readInt32LE(4))),
      );
      if (hasChanged || !isWhole) changed();
    });
  }

  close(): void {
    this.events?.close();
    this.queries.close();
  }
}
