export type Random = () => number;

const EDGES = [0, 1, 2, 3, 4, 0x7f, 0x80, 0xfe, 0xff];

export const below = (random: Random, limit: number): number => Math.floor(random() * limit);
export const pick = <T>(random: Random, items: readonly T[]): T => items[below(random, items.length)]!;

/** A few small changes to a valid input, so that most of its structure still parses and the change is reached. */
export function mutate(random: Random, valid: Uint8Array, other: Uint8Array = valid): Uint8Array {
  let bytes = Uint8Array.from(valid);
  for (let changes = 1 + below(random, 3); changes > 0; changes--) {
    const at = below(random, bytes.length);
    const kind = below(random, 10);
    if (kind < 2) bytes[at]! ^= 1 << below(random, 8);
    else if (kind < 4) bytes[at] = pick(random, EDGES);
    else if (kind < 6) bytes[at]! += below(random, 9) - 4;
    else if (kind < 7) bytes[at] = below(random, 256);
    else if (kind < 8) bytes = bytes.subarray(0, at);
    else {
      const from = below(random, other.length);
      const piece = kind === 8 ? other.subarray(from, from + below(random, 64)) : new Uint8Array();
      bytes = Buffer.concat([bytes.subarray(0, at), piece, bytes.subarray(at + below(random, 8))]);
    }
  }
  return bytes;
}
