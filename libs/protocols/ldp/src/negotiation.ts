import type { LdpConfig } from '@belay/config';
import { fromHex, toHex, type RawTlv } from '@belay/wire';
import {
  DEFAULT_MAX_PDU_LENGTH,
  firstUnknown,
  formatIdentifier,
  LDP_VERSION,
  required,
  sameIdentifier,
} from './messages';
import type { Capabilities, Link } from './session';
import { LdpError } from './status';
import { CommonSessionParameters, DynamicCapability, KNOWN_TLV_CODES } from './tlvs';

/** A Max PDU Length of this or less stands for the default (RFC 5036, 3.5.3). */
const MEANS_DEFAULT_PDU_LENGTH = 255;
const S_BIT = 0x80;

export const toCapabilities = (tlvs: readonly RawTlv[]): Capabilities =>
  Object.fromEntries(tlvs.map(({ code, value }) => [code, toHex(value)]));

export const initializationTlvs = (link: Link, config: LdpConfig, capabilities: readonly RawTlv[]): RawTlv[] => [
  CommonSessionParameters.of({
    version: LDP_VERSION,
    keepAliveTimeS: config.keepAliveMs / 1000,
    downstreamOnDemand: false,
    loopDetection: false,
    pathVectorLimit: 0,
    maxPduLength: config.maxPduLength,
    receiver: link.remote,
  }),
  DynamicCapability.of({ advertised: true }),
  ...capabilities,
];

/** The capabilities among `tlvs` that are understood (RFC 5561, 3 and 6). */
function capabilityParameters(tlvs: readonly RawTlv[], understood: ReadonlySet<number>): RawTlv[] {
  const unknown = firstUnknown(tlvs, new Set([...KNOWN_TLV_CODES, ...understood]));
  if (unknown) {
    throw new LdpError('Unsupported Capability', `it requires capability 0x${unknown.code.toString(16)}`, unknown);
  }
  const parameters = tlvs.filter(({ code }) => understood.has(code));
  const seen = new Set<number>();
  for (const each of parameters) {
    const name = `capability 0x${each.code.toString(16)}`;
    if (each.value.length === 0) throw new LdpError('Bad TLV Length', `${name} is empty`);
    if (seen.has(each.code)) throw new LdpError('Malformed TLV Value', `${name} comes twice`, each);
    seen.add(each.code);
  }
  return parameters;
}

/** Checks the peer's Initialization (RFC 5036, 3.5.3). Its A bit matters only on ATM and Frame Relay links. */
export function acceptInitialization(link: Link, tlvs: readonly RawTlv[], understood: ReadonlySet<number>): void {
  const { version, keepAliveTimeS, maxPduLength, receiver } = required(CommonSessionParameters, tlvs);
  if (version !== LDP_VERSION) throw new LdpError('Bad Protocol Version', `it proposes version ${version}`);
  if (keepAliveTimeS === 0) throw new LdpError('Session Rejected/Bad KeepAlive Time', 'its KeepAlive time is 0');
  if (!sameIdentifier(receiver, link.local)) {
    const [asked, own] = [receiver, link.local].map(formatIdentifier);
    throw new LdpError('Session Rejected/No Hello', `it asks for ${asked}, and this is ${own}`);
  }
  link.peerCapabilities = toCapabilities(capabilityParameters(tlvs, new Set([DynamicCapability.code, ...understood])));
  link.keepAliveMs = Math.min(link.keepAliveMs, keepAliveTimeS * 1000);
  const proposed = maxPduLength <= MEANS_DEFAULT_PDU_LENGTH ? DEFAULT_MAX_PDU_LENGTH : maxPduLength;
  link.maxPduLength = Math.min(link.maxPduLength, proposed);
}

/** RFC 5561, 7. */
export function acceptCapabilities(link: Link, tlvs: readonly RawTlv[], understood: ReadonlySet<number>): void {
  for (const { code, value } of capabilityParameters(tlvs, understood)) {
    if ((value[0] as number) & S_BIT) link.peerCapabilities[code] = toHex(value);
    else Reflect.deleteProperty(link.peerCapabilities, code);
  }
}

/** The TLVs of a Capability message that turns what was advertised into what is wanted. */
export function capabilityChanges(advertised: Capabilities, wanted: readonly RawTlv[]): RawTlv[] {
  const withdrawn = Object.entries(advertised)
    .filter(([code]) => !wanted.some((each) => each.code === Number(code)))
    .map(([code, hex]) => {
      const value = fromHex(hex).map((octet, index) => (index === 0 ? octet & ~S_BIT : octet));
      return { code: Number(code), unknownBit: true, forwardBit: false, value };
    });
  return [...wanted.filter(({ code }) => !(code in advertised)), ...withdrawn];
}
