import { toHex } from '@belay/wire';
import { sha1 } from '@noble/hashes/legacy';
import { interfaceOfPort, nodeOfPort } from './circuit';

// Each identifier follows from one circuit or one set of ports alone, so no other circuit, no order and no history can
// change it. Members of different releases must derive the same, so these functions never change.

/** The first 16 bits of every derived ROID. */
const ROID_PREFIX = 0xbe1an;
/** The low values are left to what is written by hand. */
const KEYS = { first: 2 ** 14, last: 2 ** 16 - 1 };
const IDS = { first: 2 ** 24, last: 2 ** 32 - 1 };
/** RFC 7275, 7.2.5. */
const MAX_BUNDLE_NAME_OCTETS = 20;

/** 48 bits, in hex. */
const digestOf = (text: string): string => toHex(sha1(text).subarray(0, 6));

const idFrom = (digest: string): number => IDS.first + (parseInt(digest, 16) % (IDS.last - IDS.first + 1));

/**
 * A hash of the text without its numbers, plus those numbers. A plain hash gives some of 1,000 ports the same 16 bits;
 * with this one, names that are numbered in sequence all differ. `radix` weighs each number against the next.
 */
function numberFor(scope: string, text: string, { first, last }: typeof KEYS, radix: bigint): number {
  const numbers = (text.match(/\d+/g) ?? []).reduce((sum, digits) => sum * radix + BigInt(digits), 0n);
  const start = BigInt(`0x${digestOf(`${scope} ${text.replace(/\d+/g, '#')}`)}`);
  return first + Number((start + numbers) % BigInt(last - first + 1));
}

/** Puts `ac2` before `ac10`, in any locale. */
const lowestOf = (names: readonly string[]): string =>
  names.reduce((a, b) => ((a.length - b.length || (a < b ? -1 : 1)) < 0 ? a : b));

/** The ROID and LACP key of the bundle on these ports. They follow from the lowest, so that more links can join it. */
export function bundleIdentifiers(ports: readonly string[]): { roid: `${bigint}`; key: number } {
  const lowest = lowestOf(ports);
  return {
    roid: `${(ROID_PREFIX << 48n) | BigInt(`0x${digestOf(lowest)}`)}`,
    key: numberFor(nodeOfPort(lowest), interfaceOfPort(lowest), KEYS, 64n),
  };
}

/** Sixteen bits cannot tell all names of ports apart, so the key of such a bundle need not be unique. Its ROID is. */
export const isDerivedRoid = (roid: string): boolean => BigInt(roid) >> 48n === ROID_PREFIX;

/** The port priority of a derived bundle on one node alone. By it the other members of its group know that they do not lack it. */
export const UNSHARED_PRIORITY = 32768;

/** From one node's interfaces in the bundle. */
export function bundleName(interfaces: readonly string[]): string {
  const name = `be-${lowestOf(interfaces)}`;
  return new TextEncoder().encode(name).length <= MAX_BUNDLE_NAME_OCTETS ? name : `be-${digestOf(name)}`;
}

export const pwIdOf = (circuit: string): number => numberFor('circuit', circuit, IDS, 1_000_003n);

const SPARE_PW_IDS = 8;

/** What a provisioner gives a circuit whose own PW ID is taken, in this order. */
export const sparePwIdsOf = (circuit: string): number[] =>
  Array.from({ length: SPARE_PW_IDS }, (_, index) => idFrom(digestOf(`spare ${index} ${circuit}`)));

/** For nodes that share a bundle and no written group. */
export function groupIdentifiers(
  nodes: readonly string[],
  own: string,
): { id: number; nodeId: number; systemId: string } {
  const sorted = nodes.toSorted();
  const digest = digestOf(sorted.join(' '));
  return {
    id: idFrom(digest),
    nodeId: sorted.indexOf(own),
    systemId: `02${digest.slice(2).replace(/../g, ':$&')}`,
  };
}
