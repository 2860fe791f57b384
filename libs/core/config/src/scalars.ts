import { isLinkLocal } from '@belay/wire';
import * as z from 'zod';
import { fitsOctets } from './encoding';
import type { Written } from './format';
import { invisibleCharacterIn, quote } from './problem';
import { formatDuration, parseDuration, parseSize } from './quantities';

export type Scalar<T> = z.ZodType<T, string> & { write(value: T): Written };

interface ScalarOptions<T> {
  /** What the JSON Schema tells editors. */
  json?: object;
  /** The text for a value. By default, the value itself. */
  write?: (value: T) => Written;
  /** Ends the sentence "KEY ..." with what is wrong in a text, where `expected` would not make that plain. */
  faultOf?: (text: string) => string | undefined;
}

function invisibleFault(text: string): string | undefined {
  const character = invisibleCharacterIn(text);
  return character && `has the invisible character ${character} in ${quote(text)}. Type it again.`;
}

/** A value read from its text. `expected` ends the sentence "KEY must be ...". */
export function scalar<T>(
  expected: string,
  read: (text: string) => T | undefined,
  { json = {}, write = (value) => value as Written, faultOf = invisibleFault }: ScalarOptions<T> = {},
): Scalar<T> {
  const schema = z
    .string({ error: ({ input }) => (input === undefined ? undefined : `must be ${expected}.`) })
    .meta({ ...json, 'x-expected': expected })
    .transform((text, context) => {
      const trimmed = text.trim();
      const fault = faultOf(trimmed);
      const value = fault ? undefined : read(trimmed);
      if (value !== undefined) return value;
      context.issues.push({
        code: 'custom',
        input: text,
        message: fault ?? `must be ${expected}, not ${quote(text)}.`,
      });
      return z.NEVER;
    });
  return Object.assign(schema, { write });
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
  return scalar(expected, read, { json: { type: ['integer', 'string'], minimum, maximum } });
}

export const U16_MAX = 0xffff;
export const U32_MAX = 0xffff_ffff;

/** A Redundant Object ID in decimal: 64 bits do not fit a number (RFC 7275, 6.1.3). */
export type Roid = `${bigint}`;

/** RFC 7275, 6.1.3: zero is reserved. */
export const roid: Scalar<Roid> = scalar(
  'a number from 1 to 2^64-1, in decimal or 0x hex',
  (text): Roid | undefined => {
    const value = wholeNumber(text);
    return value && value < 2n ** 64n ? `${BigInt(value)}` : undefined;
  },
  { json: { type: ['integer', 'string'] } },
);

export const flag: Scalar<boolean> = scalar(
  'true or false',
  (text) => (/^(true|yes|on)$/i.test(text) ? true : /^(false|no|off)$/i.test(text) ? false : undefined),
  { json: { type: ['boolean', 'string'] } },
);

export function choice<const T extends string>(...values: T[]): Scalar<T> {
  const byName = new Map<string, T>(values.map((value) => [value, value]));
  const read = (text: string): T | undefined => byName.get(text.toLowerCase());
  return scalar(`one of ${values.join(', ')}`, read, { json: { enum: values } });
}

/** Loads to milliseconds. */
export function duration(minimumMs = 0, maximumMs = 86_400_000, stepMs = 0.001): Scalar<number> {
  const range = `from ${formatDuration(minimumMs)} to ${formatDuration(maximumMs)}`;
  const read = (text: string): number | undefined => {
    const ms = parseDuration(text);
    return ms !== undefined && ms >= minimumMs && ms <= maximumMs && (stepMs < 1 || ms % stepMs === 0) ? ms : undefined;
  };
  const expected = `a duration with its unit, ${range}${stepMs === 1000 ? ' in whole seconds' : ''}`;
  return scalar(expected, read, { write: formatDuration });
}

/** Loads to bytes. */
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
  return z.regexes.ipv4.test(text) && text !== '0.0.0.0' ? text : undefined;
}

function readIpv6(text: string): string | undefined {
  const url = `http://[${text}]`;
  return /^[\da-f:.]+$/i.test(text) && URL.canParse(url) ? new URL(url).hostname.slice(1, -1) : undefined;
}

export const ipv4: Scalar<string> = scalar('an IPv4 address such as 10.0.0.1', readIpv4);
export const ipAddress: Scalar<string> = scalar('an IPv4 or IPv6 address', (text) => readIpv4(text) ?? readIpv6(text));

/** An IP address. A link-local one may name its interface, as in `fe80::1%eth0` (RFC 4007, 11). */
export const zonedAddress: Scalar<string> = scalar('an IPv4 or IPv6 address, or one such as fe80::1%eth0', (text) => {
  const [, bare = '', zone = ''] = /^([^%]*)(%[^\s%/:\p{Cc}]{1,15})?$/u.exec(text) ?? [];
  const address = readIpv4(bare) ?? readIpv6(bare);
  return address && (zone === '' || isLinkLocal(address)) ? address + zone : undefined;
});

/** Any text on one line, within the octets that its field has on the wire. */
export function label(maximumOctets: number): Scalar<string> {
  return scalar(`a name of 1 to ${maximumOctets} octets without control characters`, (text) => {
    const fits = fitsOctets(text, maximumOctets);
    return text !== '' && fits && !/\p{Cc}/u.test(text) && !(text in Object.prototype) ? text : undefined;
  });
}

/** It is the name of the circuit's service too. */
export const circuitId: Scalar<string> = label(80);

/** Nodes' names become directories and parts of subjects. */
export const nodeName: Scalar<string> = scalar(
  'a name of at most 80 letters, digits, dots, hyphens and underscores that starts with a letter or digit',
  (text) => (/^[a-z\d][\w.-]{0,79}$/i.test(text) ? text : undefined),
);

/** What editors, word processors and templates leave in an interface's name, each with its remedy. */
const INTERFACE_NAME_FAULTS: [RegExp, string][] = [
  [/[\p{Pi}\p{Pf}„‚´`]/u, 'typographic quotes, which YAML takes for a part of the name. Remove them.'],
  [/[;|，、；]/u, 'a separator that YAML does not know. For several, write [a, b].'],
  [/^-/, 'a hyphen at its start. An item of a list needs a space after its hyphen.'],
  [/[[\]{}]/, 'brackets. Write the name alone, and fill in any template.'],
  [/(?!\p{ASCII})[\p{P}\p{Sm}]/u, 'typographic punctuation, such as a dash in place of a hyphen. Type it again.'],
];

function interfaceNameFault(text: string): string | undefined {
  const [, fault] = INTERFACE_NAME_FAULTS.find(([pattern]) => pattern.test(text)) ?? [];
  return fault ? `names no interface: ${quote(text)} has ${fault}` : invisibleFault(text);
}

/** RFC 7275, 7.2.5 gives a port's name 20 octets. A forwarder's ports may have names that Linux's cannot, such as ge-0/0/1. */
function readInterfaceName(text: string): string | undefined {
  const isName = /^(?!\.\.?$)[^\s\p{Cc}"'\\]+$/u.test(text) && !(text in Object.prototype);
  return isName && fitsOctets(text, 20) ? text : undefined;
}

export const interfaceName: Scalar<string> = scalar(
  'an interface name of 1 to 20 octets without spaces or quotes',
  readInterfaceName,
  { faultOf: interfaceNameFault },
);

/** An interface of this node by its name, or of another as `NODE/NAME`. */
export const interfaceOfAnyNode: Scalar<string> = scalar(
  'an interface name, alone or after its node and a slash',
  (text) => (readInterfaceName(text) ?? readInterfaceName(text.replace(/^[\w.-]{1,80}\//, ''))) && text,
  { faultOf: interfaceNameFault },
);

export const portOfNode: Scalar<string> = scalar(
  'a node and its interface, such as pe1/eth0',
  (text) => {
    const [, node, name = ''] = /^([^/]*)\/(.*)$/.exec(text) ?? [];
    return nodeName.safeParse(node).data === node && readInterfaceName(name) && !name.includes(',') ? text : undefined;
  },
  { faultOf: interfaceNameFault },
);

const passwordFault = (text: string): string | undefined =>
  /^[^/]*\/\/[^/]*@/.test(text) ? 'may hold no user or password, since the configuration enters the log.' : undefined;

export const httpUrl: Scalar<string> = scalar(
  'a URL such as http://alerts.example:9093, without a query',
  (text) => (/^https?:\/\/[^\s?#]{1,500}$/i.test(text) && URL.canParse(text) ? text : undefined),
  { faultOf: (text) => passwordFault(text) ?? invisibleFault(text) },
);

export const filePath: Scalar<string> = scalar('a path', (text) => (/^\P{Cc}{1,4096}$/u.test(text) ? text : undefined));

/** Prose may need invisible characters, such as marks of writing direction. */
export const freeText: Scalar<string> = scalar(
  'text of at most 1000 characters',
  (text) => (text.length <= 1000 ? text : undefined),
  { faultOf: () => undefined },
);
