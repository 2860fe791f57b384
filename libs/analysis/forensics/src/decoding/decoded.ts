export type Fields = Record<string, unknown>;

export interface DecodedTlv {
  name: string;
  code: number;
  unknownBit?: true;
  forwardBit?: true;
  /** Of an unknown or malformed TLV, only `value` in hex. */
  fields: Fields;
  error?: string;
}

/** One message with every field by name, as plain JSON. */
export interface Decoded {
  protocol: 'ldp' | 'iccp' | 'bfd' | 'vccv' | 'lacp' | 'lmp';
  type: string;
  fields: Fields;
  tlvs?: DecodedTlv[];
  error?: string;
  /** The capture holds only its start, so it could not be decoded. Nothing is known to be wrong with it. */
  cut?: true;
}

/** The names of the bits that are set. */
export const bitNames = (value: number, bits: Readonly<Record<string, number>>): string[] =>
  Object.keys(bits).filter((name) => value & (bits[name] as number));

/** Such as `RG Application Data: mLACP Port State x2`. */
export function summaryOf({ type, tlvs = [], protocol }: Decoded): string {
  const counts = new Map<string, number>();
  for (const { name } of protocol === 'iccp' ? tlvs.slice(1) : []) counts.set(name, (counts.get(name) ?? 0) + 1);
  const names = Array.from(counts, ([name, count]) => (count > 1 ? `${name} x${count}` : name));
  return names.length > 0 ? `${type}: ${names.join(', ')}` : type;
}
