import { isLinkLocal } from '@belay/wire';
import { AF_INET, AF_INET6 } from './descriptor';
import { attribute, eachAttribute, Netlink } from './netlink';
import { addressBytes } from './socket-address';

const RTM_GETADDR = 22;
const IFADDRMSG_BYTES = 8;
const IFA_LOCAL = 2;
const RTM_GETROUTE = 26;
const RTMGRP_IPV4_AND_IPV6_ROUTE = 0x40 | 0x400;
const RTMSG_BYTES = 12;
const RTNEXTHOP_BYTES = 8;
const RTA = { DST: 1, OIF: 4, GATEWAY: 5, MULTIPATH: 9 };
/** Asks for the whole route that matches, and not for one path of it. */
const RTM_F_FIB_MATCH = 0x2000;
const RTN_UNICAST = 1;
/** Changes are reported after this delay, since a routing daemon changes thousands of routes at a time. */
const SETTLE_MS = 100;

export interface NextHop {
  /** The interface. */
  index: number;
  /** An IPv4 router. */
  gateway?: string;
}

export interface Route {
  isDefault: boolean;
  hops: NextHop[];
}

function parseHops(body: Buffer, from: number, to: number, index?: number): NextHop[] {
  const hops: NextHop[] = [];
  let gateway: string | undefined;
  eachAttribute(body, from, to, (type, start, end) => {
    if (type === RTA.OIF) index = body.readInt32LE(start);
    else if (type === RTA.GATEWAY && end - start === 4) gateway = body.subarray(start, end).join('.');
    else if (type === RTA.MULTIPATH) {
      for (let at = start; at + RTNEXTHOP_BYTES <= end; at += body.readUInt16LE(at)) {
        hops.push(...parseHops(body, at + RTNEXTHOP_BYTES, at + body.readUInt16LE(at), body.readInt32LE(at + 4)));
      }
    }
  });
  return index === undefined ? hops : [{ index, gateway }];
}

/** The host's routing table. */
export class Routes {
  private readonly queries = new Netlink();
  private events?: Netlink;
  private settling?: NodeJS.Timeout;

  /** Undefined for an address that is unreachable or the host's own, and for a link-local one, which every link has a route to. */
  to(address: string): Route | undefined {
    if (isLinkLocal(address)) return undefined;
    const destination = addressBytes(address);
    const body = Buffer.concat([new Uint8Array(RTMSG_BYTES), attribute(RTA.DST, destination)]);
    body.set([destination.length === 4 ? AF_INET : AF_INET6, destination.length * 8]);
    body.writeUInt32LE(RTM_F_FIB_MATCH, 8);
    let route: Route | undefined;
    this.queries.request([{ type: RTM_GETROUTE, body }], (_type, reply) => {
      if (reply[7] === RTN_UNICAST)
        route = { isDefault: reply[1] === 0, hops: parseHops(reply, RTMSG_BYTES, reply.length) };
    });
    return route;
  }

  /** The host's IPv4 addresses, each with its interface. A change of one changes a route too. */
  ownAddresses(): { index: number; address: string }[] {
    const request = new Uint8Array(IFADDRMSG_BYTES).fill(AF_INET, 0, 1);
    return this.queries.dump(RTM_GETADDR, request, (body) => {
      let address: string | undefined;
      eachAttribute(body, IFADDRMSG_BYTES, body.length, (type, start, end) => {
        if (type === IFA_LOCAL) address = body.subarray(start, end).join('.');
      });
      return address === undefined ? undefined : { index: body.readInt32LE(4), address };
    });
  }

  /** Calls `changed` soon after any route has. */
  watch(changed: () => void): void {
    const events = (this.events = new Netlink(RTMGRP_IPV4_AND_IPV6_ROUTE));
    events.watch(() => {
      events.receive(() => undefined);
      this.settling ??= setTimeout(() => {
        this.settling = undefined;
        changed();
      }, SETTLE_MS);
    });
  }

  close(): void {
    clearTimeout(this.settling);
    this.events?.close();
    this.queries.close();
  }
}
