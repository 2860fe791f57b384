import { customerAddress, parseCustomerAddress } from '@belay/dataplane';
import type { RawTlv } from '@belay/wire';
import { CustomerAddresses, TaggedAddresses } from './messages';

/** This many addresses fit the smallest PDU that LDP allows. */
const ADDRESSES_A_TLV = { untagged: 32, tagged: 19 };

const inChunks = <Each>(all: readonly Each[], size: number): Each[][] =>
  Array.from({ length: Math.ceil(all.length / size) }, (_, at) => all.slice(at * size, (at + 1) * size));

/** Tagged addresses have a TLV of their own, which release 0.1.0 ignores. */
export function addressTlvs(roid: CustomerAddresses['roid'], all: readonly string[], removed: boolean): RawTlv[] {
  const parsed = all.map(parseCustomerAddress);
  const untagged = parsed.flatMap(({ mac, tag }) => (tag ? [] : mac));
  const tagged = parsed.filter(({ tag }) => tag);
  return [
    ...inChunks(untagged, ADDRESSES_A_TLV.untagged).map((addresses) =>
      CustomerAddresses.of({ roid, removed, addresses }),
    ),
    ...inChunks(tagged, ADDRESSES_A_TLV.tagged).map((addresses) => TaggedAddresses.of({ roid, removed, addresses })),
  ];
}

export function parseAddresses(raw: RawTlv): CustomerAddresses {
  if (raw.code === CustomerAddresses.code) return CustomerAddresses.parse(raw);
  const { addresses, ...rest } = TaggedAddresses.parse(raw);
  return { ...rest, addresses: addresses.map(customerAddress) };
}
