/** Classic BPF: an instruction's code, how far it jumps if true and if false, and its constant. */
type Instruction = [code: number, ifTrue: number, ifFalse: number, constant: number];

const [LOAD_OCTET, LOAD_WORD_AFTER_X, LOAD_X, LOAD_X_HEADER_LENGTH, JUMP_IF_EQUAL, RETURN] = [
  0x30, 0x48, 0x01, 0xb1, 0x15, 0x06,
];
const [LOAD_32_BITS, LOAD_16_BITS] = [0x20, 0x28];
const ETHERNET_OCTETS = 14;
const UDP = 17;

export const ETHER_TYPES = { ipv4: 0x0800, ipv6: 0x86dd } as const;

/** A packet socket's filter that passes only UDP to one port, so that the host's other traffic stays in the kernel. */
export function udpPortFilter(etherType: number, port: number): Buffer {
  const isIpv4 = etherType === ETHER_TYPES.ipv4;
  return assemble([
    [LOAD_OCTET, 0, 0, ETHERNET_OCTETS + (isIpv4 ? 9 : 6)],
    [JUMP_IF_EQUAL, 0, 4, UDP],
    isIpv4 ? [LOAD_X_HEADER_LENGTH, 0, 0, ETHERNET_OCTETS] : [LOAD_X, 0, 0, 40],
    [LOAD_WORD_AFTER_X, 0, 0, ETHERNET_OCTETS + 2],
    [JUMP_IF_EQUAL, 0, 1, port],
    [RETURN, 0, 0, 0xffff],
    [RETURN, 0, 0, 0],
  ]);
}

/** A UDP socket's filter, which reads from the UDP header on. */
export const destinationPortFilter = (port: number): Buffer =>
  assemble([
    [LOAD_16_BITS, 0, 0, 2],
    [JUMP_IF_EQUAL, 0, 1, port],
    [RETURN, 0, 0, 0xffff],
    [RETURN, 0, 0, 0],
  ]);

/** Passes only the frames of one EtherType whose payload begins with these four octets. */
export const taggedFrameFilter = (etherType: number, tag: Buffer): Buffer =>
  assemble([
    [LOAD_16_BITS, 0, 0, ETHERNET_OCTETS - 2],
    [JUMP_IF_EQUAL, 0, 3, etherType],
    [LOAD_32_BITS, 0, 0, ETHERNET_OCTETS],
    [JUMP_IF_EQUAL, 0, 1, tag.readUInt32BE()],
    [RETURN, 0, 0, 0xffff],
    [RETURN, 0, 0, 0],
  ]);

/** Where a filter reads the kernel's `pkt_type`: SKF_AD_OFF + SKF_AD_PKTTYPE. */
const PACKET_TYPE = 0xfffff004;
const PACKET_MULTICAST = 2;

/**
 * Passes only multicast that is for the interface itself. Linux strips a VLAN tag before a socket of one EtherType sees
 * the frame, and the only trace of it is that the frame then counts as being for another host.
 */
export const untaggedMulticastFilter = (): Buffer =>
  assemble([
    [LOAD_32_BITS, 0, 0, PACKET_TYPE],
    [JUMP_IF_EQUAL, 0, 1, PACKET_MULTICAST],
    [RETURN, 0, 0, 0xffff],
    [RETURN, 0, 0, 0],
  ]);

/** SKF_AD_OFF + SKF_AD_IFINDEX. */
const INTERFACE_INDEX = 0xfffff008;

/** Passes only the frames of one interface. */
export const interfaceFilter = (index: number): Buffer =>
  assemble([
    [LOAD_32_BITS, 0, 0, INTERFACE_INDEX],
    [JUMP_IF_EQUAL, 0, 1, index],
    [RETURN, 0, 0, 0xffff],
    [RETURN, 0, 0, 0],
  ]);

function assemble(program: readonly Instruction[]): Buffer {
  const bytes = Buffer.alloc(program.length * 8);
  program.forEach(([code, ifTrue, ifFalse, constant], index) => {
    bytes.writeUInt16LE(code, index * 8);
    bytes.set([ifTrue, ifFalse], index * 8 + 2);
    bytes.writeUInt32LE(constant, index * 8 + 4);
  });
  return bytes;
}
