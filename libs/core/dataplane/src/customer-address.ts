/** A customer's MAC address, with the EtherType and VLAN id of the outer tag that it sends with; 0 for none. */
export interface TaggedMac {
  mac: string;
  tag: number;
}

/** The form in which drivers report and announce addresses: `02:00:00:00:00:01`, or `02:00:00:00:00:01/81000064` in VLAN 100. */
export const customerAddress = ({ mac, tag }: TaggedMac): string => (tag ? `${mac}/${tag.toString(16)}` : mac);

export function parseCustomerAddress(address: string): TaggedMac {
  const [mac = '', tag = '0'] = address.split('/');
  return { mac, tag: parseInt(tag, 16) };
}
