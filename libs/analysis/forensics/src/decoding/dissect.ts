import { ETHERNET_HEADER_OCTETS, SLOW_PROTOCOLS } from '@belay/lacp';
import { wholePduOctets } from '@belay/ldp';
import { attempt, checkBytes, noneOf } from '@belay/wire';
import { describeBfd, describeLmp, describeSlowProtocol } from './datagrams';
import type { Decoded } from './decoded';
import { describePdu } from './ldp';

/** What is left that is no whole PDU gives one last message, with its `error`. */
function describePdus(bytes: Uint8Array): Decoded[] {
  const pdus: Decoded[][] = [];
  let rest = bytes;
  do {
    const octets = attempt(() => wholePduOctets(rest));
    const end = typeof octets === 'number' ? octets : rest.length;
    pdus.push(describePdu(rest.subarray(0, end)));
    rest = rest.subarray(end);
  } while (rest.length > 0);
  return pdus.flat();
}

function describeFrame(frame: Uint8Array): Decoded[] {
  const [high = 0, low = 0] = frame.subarray(ETHERNET_HEADER_OCTETS - 2);
  const slow =
    high * 256 + low === SLOW_PROTOCOLS.etherType && describeSlowProtocol(frame.subarray(ETHERNET_HEADER_OCTETS));
  return [slow || { protocol: 'lacp', type: 'frame', fields: {}, error: 'it is no Ethernet frame of LACP or Marker' }];
}

const DISSECTORS = {
  ldp: describePdus,
  iccp: describePdus,
  bfd: (bytes: Uint8Array): Decoded[] => [describeBfd(bytes)],
  lacp: describeFrame,
  lmp: (bytes: Uint8Array): Decoded[] => [describeLmp(bytes)],
};

/**
 * Names every field of the messages in LDP's PDUs (ICCP's among them), a BFD or LMP datagram, or a LACP frame from its
 * Ethernet header on. No bytes make it throw: what is malformed has `error`.
 */
export function dissect(protocol: 'ldp' | 'iccp' | 'bfd' | 'lacp' | 'lmp', bytes: Uint8Array): Decoded[] {
  if (!Object.hasOwn(DISSECTORS, protocol)) throw noneOf(protocol, Object.keys(DISSECTORS), 'protocol');
  return DISSECTORS[protocol](checkBytes(bytes, 'bytes'));
}
