import * as z from 'zod';
import { fitsOctets } from './encoding';
import type { Roid } from './model';
import { quote } from './problem';
import { formatDuration, parseDuration, parseSize } from './quantities';

export type Scalar<T> = z.ZodType<T, string>;

/** A value read from its text. `expected` ends the sentence "KEY must be ..."; `json` is what editors are told. */
export function scalar<T>(expected: string, read: (text: string) => T | undefined, json: object = {}): Scalar<T> {
  return z
    .string({ error: ({ input }) => (input === undefined ? undefined : `must be ${expected}.`) })
    .meta({ ...json, 'x-expected': expected })
    .transform((text, context) => {
      const value = read(text.trim());
      if (value !== undefined) return value;
      context.issues.push({ code: 'custom', input: text, message: `must be ${expected}, not ${quote(text)}.` });
      return z.NEVER;
    });
}

function wholeNumber(text: string): number | bigint | undefined {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  const digits = text.replace(/(?<=\w)_(?=\w)/g, '');
  return /^(\+?\d{1,30}|0x[\da-f]{1,30})$/i.test(digits) ? BigInt(digits) : undefined;
}

export function integer(minimum: number, maximum: number, why = ''): Scalar<number> {
  const read = (text: string): number | undefined => {
    const value = wholeNumber(text);
    return value !== undefined && value >= minimum && value <= maximum ? Number(value) : undefined;
  };
  const expected = `a whole number from ${minimum} to ${maximum}${why && ` (${why})`}`;
  return scalar(expected, read, { type: ['integer', 'string'], minimum, maximum });
}

export const U16_MAX = 0xffff;
export const U32_MAX = 0xffff_ffff;

/** RFC 7275, 6.1.3: zero is reserved. */
export const roid: Scalar<Roid> = scalar(
  'a number from 1 to 2^64-1, in decimal or 0x hex',
  (text): Roid | undefined => {
    const value = wholeNumber(text);
    return value && value < 2n ** 64n ? `${BigInt(value)}` : undefined;
  },
  { type: ['integer', 'string'] },
);

export const flag: Scalar<boolean> = scalar(
  'true or false',
  (text) => (/^(true|yes|on)$/i.test(text) ? true : /^(false|no|off)$/i.test(text) ? false : undefined),
  { type: ['boolean', 'string'] },
);

export function choice<const T extends string>(...values: T[]): Scalar<T> {
  const byName = new Map<string, T>(values.map((value) => [value, value]));
  const read = (text: string): T | undefined => byName.get(text.toLowerCase());
  return scalar(`one of ${values.join(', ')}`, read, { enum: values });
}

/** In milliseconds. */
export function duration(minimumMs = 0, maximumMs = 86_400_000, stepMs = 0.001): Scalar<number> {
  const range = `from ${formatDuration(minimumMs)} to ${formatDuration(maximumMs)}`;
  return scalar(`a duration with its unit, ${range}${stepMs === 1000 ? ' in whole seconds' : ''}`, (text) => {
    const ms = parseDuration(text);
    return ms !== undefined && ms >= minimumMs && ms <= maximumMs && (stepMs < 1 || ms % stepMs === 0) ? ms : undefined;
  });
}

/** In bytes. */
export function size(minimumMiB: number): Scalar<number> {
  return scalar(`a size such as 512MiB or 2GB, at least ${minimumMiB}MiB`, (text) => {
    const bytes = parseSize(text);
    return bytes !== undefined && bytes >= minimumMiB * 2 ** 20 ? bytes : undefined;
  });
}

function readMac(text: string): string | undefined {
  const groups = text.toLowerCase().split(/[:.\- ]/);
  const width = 12 / groups.length;
  const digits = groups.map((group) => (width === 2 && group.length === 1 ? `0${group}` : group));
  if (!digits.every((group) => group.length === width && /^[\da-f]+$/.test(group))) return undefined;
  return digits.join('').replace(/(..)(?!$)/g, '$1:');
}

export const mac: Scalar<string> = scalar('a unicast MAC address such as 02:00:00:00:01:00', (text) => {
  const address = readMac(text);
  return address && address !== '00:00:00:00:00:00' && parseInt(address, 16) % 2 === 0 ? address : undefined;
});

/** Leading zeros are refused: some programs read them as octal. */
function readIpv4(text: string): string | undefined {
  const parts = text.split('.');
  const valid = parts.length === 4 && parts.every((part) => /^(0|[1-9]\d{0,2})$/.test(part) && Number(part) < 256);
  return valid && text !== '0.0.0.0' ? text : undefined;
}

function readIpv6(text: string): string | undefined {
  const url = `http://[${text}]`;
  return /^[\da-f:.]+$/i.test(text) && URL.canParse(url) ? new URL(url).hostname.slice(1, -1) : undefined;
}

export const ipv4: Scalar<string> = scalar('an IPv4 address such as 10.0.0.1', readIpv4);
export const ipAddress: Scalar<string> = scalar('an IPv4 or IPv6 address', (text) => readIpv4(text) ?? readIpv6(text));

/** Any text on one line, within the octets that its field has on the wire. */
export function label(maximumOctets: number): Scalar<string> {
  return scalar(`a name of 1 to ${maximumOctets} octets without control characters`, (text) => {
    const fits = fitsOctets(text, maximumOctets);
    return text !== '' && fits && !/\p{Cc}/u.test(text) && !(text in Object.prototype) ? text : undefined;
  });
}

/** Nodes' names become directories and parts of subjects. */
export const nodeName: Scalar<string> = scalar(
  'a name of at most 80 letters, digits, dots, hyphens and underscores that starts with a letter or digit',
  (text) => (/^[a-z\d][\w.-]{0,79}$/i.test(text) ? text : undefined),
);

export const interfaceName: Scalar<string> = scalar(
  'an interface name of 1 to 20 octets without spaces or quotes',
  (text) =>
    /^[^\s\p{Cc}"'\\]+$/u.test(text) && fitsOctets(text, 20) && !(text in Object.prototype) ? text : undefined,
);

export const filePath: Scalar<string> = scalar('a path', (text) => (/^\P{Cc}{1,4096}$/u.test(text) ? text : undefined));

export const freeText: Scalar<string> = scalar('text of at most 1000 characters', (text) =>
  text.length <= 1000 ? text : undefined,
);
