import { isLinkLocal } from '@belay/wire';
import { AF_INET, AF_INET6 } from './descriptor';
import { attribute, eachAttribute, Netlink } from './netlink';
import { addressBytes, addressText } from './socket-address';

const RTM_GETADDR = 22;
const IFADDRMSG_BYTES = 8;
const IFA_LOCAL = 2;
const RTM_GETROUTE = 26;
/** The routes of IPv4 and IPv6, IPv4's rules, and the next-hop objects that routes may point to. */
const ROUTING_GROUPS = (0x40 | 0x400 | 0x80 | 0x8000_0000) >>> 0;
const RTMSG_BYTES = 12;
const RTNEXTHOP_BYTES = 8;
const RTA = { DST: 1, SRC: 2, OIF: 4, GATEWAY: 5, METRICS: 8, MULTIPATH: 9, VIA: 18, ENCAP_TYPE: 21, ENCAP: 22 };
const RTAX_MTU = 2;
const RTNH_F_DEAD = 1;
const LWTUNNEL_ENCAP_MPLS = 1;
const MPLS_IPTUNNEL_DST = 1;
/** Asks for the whole route that matches, and not for one path of it. */
const RTM_F_FIB_MATCH = 0x2000;
const RTN_UNICAST = 1;
/** Changes are reported after this delay, since a routing daemon changes thousands of routes at a time. */
const SETTLE_MS = 100;

export interface NextHop {
  /** The interface. */
  index: number;
  /** A router, whose address may be IPv6 for an IPv4 route. */
  gateway?: string;
  /** The MPLS labels that the route pushes, outermost first. */
  labels: number[];
  /** The route puts packets into a tunnel other than MPLS. */
  isTunnelled: boolean;
  weight: number;
}

export interface Route {
  isDefault: boolean;
  mtu?: number;
  hops: NextHop[];
}

function parseLabels(body: Buffer, from: number, to: number): number[] {
  const labels: number[] = [];
  eachAttribute(body, from, to, (type, start, end) => {
    if (type === MPLS_IPTUNNEL_DST) for (let at = start; at < end; at += 4) labels.push(body.readUInt32BE(at) >>> 12);
  });
  return labels;
}

function parseHops(body: Buffer, from: number, to: number, index?: number, weight = 1): NextHop[] {
  const hops: NextHop[] = [];
  let gateway: string | undefined;
  let [encapsulationType, encapsulation]: [number, [number, number]] = [0, [0, 0]];
  eachAttribute(body, from, to, (type, start, end) => {
    if (type === RTA.OIF) index = body.readInt32LE(start);
    else if (type === RTA.GATEWAY) gateway = addressText(body.subarray(start, end));
    else if (type === RTA.VIA) gateway = addressText(body.subarray(start + 2, end));
    else if (type === RTA.ENCAP_TYPE) encapsulationType = body.readUInt16LE(start);
    else if (type === RTA.ENCAP) encapsulation = [start, end];
    else if (type === RTA.MULTIPATH) {
      for (let at = start; at + RTNEXTHOP_BYTES <= end; at += body.readUInt16LE(at)) {
        if (body.readUInt8(at + 2) & RTNH_F_DEAD) continue;
        const [hopEnd, hopWeight] = [at + body.readUInt16LE(at), body.readUInt8(at + 3) + 1];
        hops.push(...parseHops(body, at + RTNEXTHOP_BYTES, hopEnd, body.readInt32LE(at + 4), hopWeight));
      }
    }
  });
  if (index === undefined) return hops;
  const labels = encapsulationType === LWTUNNEL_ENCAP_MPLS ? parseLabels(body, ...encapsulation) : [];
  return [{ index, gateway, labels, isTunnelled: encapsulationType > LWTUNNEL_ENCAP_MPLS, weight }];
}

/** Undefined for anything but a unicast route. */
function parseRoute(body: Buffer): Route | undefined {
  if (body[7] !== RTN_UNICAST) return undefined;
  const route: Route = { isDefault: body[1] === 0, hops: parseHops(body, RTMSG_BYTES, body.length) };
  eachAttribute(body, RTMSG_BYTES, body.length, (type, start, end) => {
    if (type !== RTA.METRICS) return;
    eachAttribute(body, start, end, (metric, at) => void (metric === RTAX_MTU && (route.mtu = body.readUInt32LE(at))));
  });
  return route;
}

/** The host's routing table. */
export class Routes {
  private readonly queries = new Netlink();
  private events?: Netlink;
  private settling?: NodeJS.Timeout;

  /**
   * Undefined for an address that is unreachable or the host's own, and for a link-local one, which every link has a route to.
   * The host's rules may go by `source`.
   */
  to(address: string, source?: string): Route | undefined {
    if (isLinkLocal(address)) return undefined;
    const route = this.ask(address, source, RTM_F_FIB_MATCH);
    // With `nexthop_compat_mode` off a route only names its next-hop object, and the kernel tells one path of it.
    return route?.hops.length === 0 ? { ...route, hops: this.ask(address, source, 0)?.hops ?? [] } : route;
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
  watch(changed: () => void, settleMs = SETTLE_MS): void {
    const events = (this.events = new Netlink(ROUTING_GROUPS));
    events.watch(() => {
      events.receive(() => undefined);
      this.settling ??= setTimeout(() => {
        this.settling = undefined;
        changed();
      }, settleMs);
    });
  }

  close(): void {
    clearTimeout(this.settling);
    this.events?.close();
    this.queries.close();
  }

  private ask(address: string, source: string | undefined, flags: number): Route | undefined {
    const destination = addressBytes(address);
    const from = source === undefined ? [] : [attribute(RTA.SRC, addressBytes(source))];
    const body = Buffer.concat([new Uint8Array(RTMSG_BYTES), attribute(RTA.DST, destination), ...from]);
    body.set([
      destination.length === 4 ? AF_INET : AF_INET6,
      destination.length * 8,
      from.length * destination.length * 8,
    ]);
    body.writeUInt32LE(flags, 8);
    let route: Route | undefined;
    this.queries.request([{ type: RTM_GETROUTE, body }], (_type, reply) => (route = parseRoute(reply)));
    return route;
  }
}
