import type { PseudowireConfig } from '@belay/config';
import type { AttachmentIdentifiers, GeneralizedFec, PwidFec } from '@belay/ldp';
import { ipv4ToNumber, toHex } from '@belay/wire';

type Identifier = AttachmentIdentifiers['agi'];

/** RFC 4446, 3.2. */
export const PW_TYPES = { 'ethernet-tagged': 0x0004, ethernet: 0x0005 } as const;
/** RFC 4446, 3.3. */
export const MTU_PARAMETER = 0x01;
export const REQUESTED_VLAN_PARAMETER = 0x06;
/** RFC 6391, 4.1: the sub-TLV, with its T and R bits. */
export const FLOW_LABEL_PARAMETER = 0x17;
export const FlowLabelBit = { transmits: 0x8000, receives: 0x4000 } as const;

const ADDRESS = /^((25[0-5]|2[0-4]\d|1?\d?\d)(\.(?!$)|$)){4}$/;

/** A number or an IPv4 address in so many octets, if it is one and fits. */
function hexOf(part: string, octets: number): string | undefined {
  const value = ADDRESS.test(part) ? ipv4ToNumber(part) : /^\d+$/.test(part) ? Number(part) : Infinity;
  return value < 256 ** octets ? value.toString(16).padStart(octets * 2, '0') : undefined;
}

function laidOut(text: string, ...widths: number[]): string | undefined {
  const parts = text.split(':').map((part, index) => hexOf(part, widths[index] ?? 0));
  return parts.length === widths.length && !parts.includes(undefined) ? parts.join('') : undefined;
}

const asText = (text: string): Identifier => ({ type: 1, value: toHex(new TextEncoder().encode(text)) });

/** `ASN:N` and `ADDRESS:N` are a VPLS-id as routers send it (RFC 6074, 6). */
function groupIdentifier(text: string): Identifier {
  const [byNumber, byAddress] = [laidOut(text, 2, 4), laidOut(text, 4, 2)];
  return byNumber || byAddress ? { type: 1, value: byNumber ? `000a${byNumber}` : `010a${byAddress}` } : asText(text);
}

/** A number or an address is of type 1 (RFC 4446, 3.4.1), `GLOBAL:PREFIX:AC` of type 2 (RFC 5003). */
function individualIdentifier(text: string): Identifier {
  const [plain, aggregate] = [laidOut(text, 4), laidOut(text, 4, 4, 4)];
  return plain ? { type: 1, value: plain } : aggregate ? { type: 2, value: aggregate } : asText(text);
}

export const identifiersOf = ({ generalized }: PseudowireConfig): AttachmentIdentifiers | undefined =>
  generalized && {
    agi: groupIdentifier(generalized.agi ?? ''),
    saii: individualIdentifier(generalized.saii),
    taii: individualIdentifier(generalized.taii),
  };

export const mirrored = ({ agi, saii, taii }: AttachmentIdentifiers): AttachmentIdentifiers => ({
  agi,
  saii: taii,
  taii: saii,
});

/** The type of a null identifier, which has no value, means nothing. */
export const identifiersKey = ({ agi, saii, taii }: AttachmentIdentifiers): string =>
  [agi, saii, taii].map(({ type, value }) => `${value ? type : 1}.${value}`).join(':');

/** Names a pseudowire within the node. */
export function pseudowireId(config: PseudowireConfig): string {
  const identifiers = identifiersOf(config);
  return `${config.peer}/${identifiers ? identifiersKey(identifiers) : config.pwId}`;
}

/** The pseudowire that a FEC names, or undefined for a wildcard. `author` is the end whose label it is about. */
export function idInFec(peer: string, fec: PwidFec | GeneralizedFec, author: 'peer' | 'self'): string | undefined {
  if (fec.type === 'pwid') return fec.pwId === undefined ? undefined : `${peer}/${fec.pwId}`;
  return (
    fec.identifiers && `${peer}/${identifiersKey(author === 'self' ? fec.identifiers : mirrored(fec.identifiers))}`
  );
}
