import { encode, mac as macField } from '@belay/wire';
import { AF_BRIDGE, attribute, eachAttribute, macAt, Netlink, type NetlinkRequest } from './netlink';

const RTMGRP_NEIGH = 4;
const RTM_NEWNEIGH = 28;
const RTM_DELNEIGH = 29;
const RTM_GETNEIGH = 30;
const NDMSG_BYTES = 12;
const NDA = { LLADDR: 2, VLAN: 5, MASTER: 9 };
const NUD_REACHABLE = 0x02;
const NUD_NOARP_OR_PERMANENT = 0x40 | 0x80;
const NTF_MASTER = 4;
const NLM_F_CREATE_OR_REPLACE = 0x400 | 0x100;

interface Entry {
  /** Bridge, VLAN and MAC address: what the forwarding database is keyed by. */
  key: string;
  port: number;
  learnt: boolean;
  mac: string;
}

function parseEntry(body: Buffer): Entry | undefined {
  if (body[0] !== AF_BRIDGE) return undefined;
  let mac = '';
  let vlan = 0;
  let bridge = 0;
  eachAttribute(body, NDMSG_BYTES, body.length, (type, start) => {
    if (type === NDA.LLADDR) mac = macAt(body, start);
    else if (type === NDA.VLAN) vlan = body.readUInt16LE(start);
    else if (type === NDA.MASTER) bridge = body.readInt32LE(start);
  });
  if (bridge === 0) return undefined;
  const learnt = (body.readUInt16LE(8) & NUD_NOARP_OR_PERMANENT) === 0;
  return { key: `${bridge} ${vlan} ${mac}`, port: body.readInt32LE(4), learnt, mac };
}

function neighbourBody(port: number, attributes: readonly Uint8Array[]): Buffer {
  const body = Buffer.concat([new Uint8Array(NDMSG_BYTES), ...attributes]);
  body[0] = AF_BRIDGE;
  body.writeInt32LE(port, 4);
  return body;
}

/** Puts the address on the port as if it had just been learnt there, so that it ages and can move. */
export function learnAddress(port: number, mac: string): NetlinkRequest {
  const body = neighbourBody(port, [attribute(NDA.LLADDR, encode(macField, mac))]);
  body.writeUInt16LE(NUD_REACHABLE, 8);
  body[10] = NTF_MASTER;
  return { type: RTM_NEWNEIGH, flags: NLM_F_CREATE_OR_REPLACE, body };
}

/** The addresses that the host's bridges have learnt, by port. */
export class BridgeAddresses {
  private readonly events = new Netlink(RTMGRP_NEIGH);
  private readonly portOf = new Map<string, number>();
  private readonly byPort = new Map<number, Map<string, string>>();

  constructor(private readonly changed: (port: number) => void) {
    this.readAll();
    this.events.watch(() => {
      const whole = this.events.receive((type, body) => {
        const entry = type === RTM_NEWNEIGH || type === RTM_DELNEIGH ? parseEntry(body) : undefined;
        if (entry) this.place(entry, type === RTM_NEWNEIGH && entry.learnt);
      });
      if (!whole) this.readAll();
    });
  }

  on(port: number): Set<string> {
    return new Set(this.byPort.get(port)?.values());
  }

  close(): void {
    this.events.close();
  }

  private readAll(): void {
    const queries = new Netlink();
    const entries = queries.dump(RTM_GETNEIGH, neighbourBody(0, []), parseEntry);
    queries.close();
    const emptied = [...this.byPort.keys()];
    this.portOf.clear();
    this.byPort.clear();
    for (const entry of entries) this.place(entry, entry.learnt);
    for (const port of emptied) this.changed(port);
  }

  private place({ key, port, mac }: Entry, present: boolean): void {
    const previous = this.portOf.get(key);
    if (present && previous === port) return;
    if (previous !== undefined) {
      this.portOf.delete(key);
      this.byPort.get(previous)?.delete(key);
      this.changed(previous);
    }
    if (!present) return;
    this.portOf.set(key, port);
    this.byPort.set(port, (this.byPort.get(port) ?? new Map<string, string>()).set(key, mac));
    this.changed(port);
  }
}
