import { BadValue } from './bad-value';
import { mapped, octets, u32, type Field } from './fields';
import { octetAt } from './hex';

export const ipv4ToNumber = (address: string): number =>
  address.split('.').reduce((value, part) => value * 256 + Number(part), 0);

/** Whether an address, in canonical form, is in fe80::/10. */
export const isLinkLocal = (address: string): boolean => /^fe[89ab][\da-f]:/.test(address);

const numberToIpv4 = (value: number): string =>
  `${value >>> 24}.${(value >>> 16) & 255}.${(value >>> 8) & 255}.${value & 255}`;

/** Leading zeros are refused: some programs read them as octal. */
const IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)\.){3}(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)$/;

export const ipv4: Field<string> = mapped(u32, numberToIpv4, (address) => {
  if (typeof address === 'string' && IPV4.test(address)) return ipv4ToNumber(address);
  throw BadValue.of(address, 'an IPv4 address such as 10.0.0.1');
});

/** The canonical form of an IPv6 address (RFC 5952), which is how `URL` writes a host. */
const canonicalIpv6 = (address: string): string => new URL(`http://[${address}]`).hostname.slice(1, -1);

export const ipv6: Field<string> = mapped(
  octets(16),
  (hex) => canonicalIpv6(hex.replace(/(.{4})(?!$)/g, '$1:')),
  (address) => {
    if (typeof address !== 'string' || !/^[\da-f:.]+$/i.test(address) || !URL.canParse(`http://[${address}]`))
      throw BadValue.of(address, 'an IPv6 address such as 2001:db8::1');
    const [head = '', tail = ''] = canonicalIpv6(address)
      .split('::')
      .map((half) => half.replace(/([^:]+):?/g, (_, group: string) => group.padStart(4, '0')));
    return head + tail.padStart(32 - head.length, '0');
  },
);

const OCTETS = Array.from({ length: 256 }, (_, octet) => octet.toString(16).padStart(2, '0'));

const MAC = /^[\da-f]{2}(?:[:-][\da-f]{2}){5}$/i;

/** A MAC address, written as `02:00:00:00:01:0a`. */
export const mac: Field<string> = {
  read(reader) {
    let address = OCTETS[reader.uint(1)] as string;
    for (let index = 1; index < 6; index++) address += `:${OCTETS[reader.uint(1)]}`;
    return address;
  },
  write(writer, address) {
    if (typeof address !== 'string' || !MAC.test(address))
      throw BadValue.of(address, 'a MAC address such as 02:00:00:00:01:0a');
    for (let at = 0; at < 17; at += 3) writer.uint(1, octetAt(address, at));
  },
  sample: (random) => Array.from({ length: 6 }, () => OCTETS[Math.floor(random() * 256)]).join(':'),
};

export const NO_MAC = '00:00:00:00:00:00';
