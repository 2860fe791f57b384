import { IFINFOMSG_BYTES, linkBody } from './link-messages';
import { AF_BRIDGE, attribute, eachAttribute } from './netlink';

const IFLA = { AF_SPEC: 26, EXT_MASK: 29 };
const IFLA_BRIDGE_VLAN_INFO = 2;
const BRIDGE_VLAN_INFO_RANGE_END = 0x10;
const RTEXT_FILTER_BRVLAN_COMPRESSED = 4;
const WITH_VLANS = attribute(IFLA.EXT_MASK, [RTEXT_FILTER_BRVLAN_COMPRESSED, 0, 0, 0]);

export type VlanRange = [first: number, last: number];

/** The body of a dump of every bridge port's VLANs. */
export const ALL_PORTS_VLANS: Buffer = linkBody(0, [WITH_VLANS]).fill(AF_BRIDGE, 0, 1);

/** From a bridge's message about one of its ports. */
export function parsePortVlans(body: Buffer): [index: number, vlans: VlanRange[]] {
  const vlans: VlanRange[] = [];
  eachAttribute(body, IFINFOMSG_BYTES, body.length, (type, start, end) => {
    if (type !== IFLA.AF_SPEC) return;
    eachAttribute(body, start, end, (inner, at) => {
      if (inner !== IFLA_BRIDGE_VLAN_INFO) return;
      const vlan = body.readUInt16LE(at + 2);
      const begun = body.readUInt16LE(at) & BRIDGE_VLAN_INFO_RANGE_END ? vlans.pop() : undefined;
      vlans.push([begun?.[0] ?? vlan, vlan]);
    });
  });
  return [body.readInt32LE(4), vlans];
}
