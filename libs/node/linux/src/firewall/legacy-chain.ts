import { readFileSync } from 'node:fs';
import { AF_INET, SOCK_RAW } from '../descriptor';
import { libc } from '../libc';
import { type BridgedPacket, cString, type ForwardChain, type Rule, type Verdict } from './rules';

// The numbers and offsets are those of linux/netfilter_ipv4/ip_tables.h.
const IPPROTO_RAW = 255;
const GET = { info: 64, entries: 65 };
const INFO = { bytes: 84, forwardEntry: 44, forwardPolicy: 64, size: 80 };
const ENTRIES = { size: 32, first: 40 };
const ENTRY = {
  masks: 8,
  interfaces: 16,
  interfaceMasks: 48,
  protocol: 80,
  flags: 82,
  inverted: 83,
  target: 88,
  next: 90,
  matches: 112,
};
/** Of a match or a target. */
const EXTENSION = { name: 2, revision: 31, data: 32 };
const IPT_F = { fragment: 1, goto: 2 };
const STANDARD_VERDICTS: Record<number, Verdict | undefined> = { [-1]: 'drop', [-2]: 'accept' };
const XT_RETURN = -5;
const IFNAMSIZ = 16;

/** Asking for a table that the host does not have would make it. */
function hasFilterTable(): boolean {
  try {
    return readFileSync('/proc/net/ip_tables_names', 'utf8').split('\n').includes('filter');
  } catch {
    return false;
  }
}

const nameAt = (entry: Buffer, at: number): string =>
  cString(entry.subarray(at + EXTENSION.name, at + EXTENSION.revision));

function matches(entry: Buffer, { bridge }: BridgedPacket): ReturnType<Rule['matches']> {
  const hasAddress = entry.subarray(ENTRY.masks, ENTRY.interfaces).some(Boolean);
  if (hasAddress || entry.readUInt16LE(ENTRY.protocol) !== 0 || entry.readUInt8(ENTRY.flags) & IPT_F.fragment)
    return 'no';
  const name = Buffer.concat([Buffer.from(bridge.name)], IFNAMSIZ);
  for (const side of [0, 1]) {
    const octet = (field: number, at: number): number => entry.readUInt8(field + side * IFNAMSIZ + at);
    const isSame = name.every(
      (own, at) => ((own ^ octet(ENTRY.interfaces, at)) & octet(ENTRY.interfaceMasks, at)) === 0,
    );
    if (isSame === Boolean(entry.readUInt8(ENTRY.inverted) & (1 << side))) return 'no';
  }
  let answer: 'yes' | 'maybe' = 'yes';
  for (let at = ENTRY.matches; at < entry.readUInt16LE(ENTRY.target); at += entry.readUInt16LE(at)) {
    if (nameAt(entry, at) === 'physdev') answer = 'maybe';
    else if (nameAt(entry, at) !== 'comment') return 'no';
  }
  return answer;
}

/** Every chain ends with a rule that matches all: its policy, or a return. */
function* rulesAt(entries: Buffer, start: number): Generator<Rule> {
  for (let at = start; at < entries.length; at += entries.readUInt16LE(at + ENTRY.next)) {
    const entry = entries.subarray(at);
    const target = entry.readUInt16LE(ENTRY.target);
    const code = nameAt(entry, target) === '' ? entry.readInt32LE(target + EXTENSION.data) : NaN;
    // A rule without a target is stored as a jump to the next.
    const jumps = code >= 0 && code !== at + entry.readUInt16LE(ENTRY.next);
    yield {
      matches: (packet) => matches(entry, packet),
      verdict: nameAt(entry, target) === 'REJECT' ? 'drop' : STANDARD_VERDICTS[code],
      callee: jumps ? () => rulesAt(entries, code) : undefined,
      endsChain: code === XT_RETURN || (jumps && (entry.readUInt8(ENTRY.flags) & IPT_F.goto) !== 0),
    };
  }
}

/** The FORWARD chain of `iptables-legacy`, if the host has one and this user may read it. */
export function readLegacyChain(): ForwardChain[] {
  if (!hasFilterTable()) return [];
  const fd = libc().socket(AF_INET, SOCK_RAW, IPPROTO_RAW);
  const get = (option: number, bytes: Buffer): boolean =>
    libc().getsockopt(fd, 0, option, bytes, Int32Array.of(bytes.length)) === 0;
  const request = (bytes: number): Buffer => Buffer.concat([Buffer.from('filter')], bytes);
  const info = request(INFO.bytes);
  const hasInfo = get(GET.info, info);
  const table = request(ENTRIES.first + info.readUInt32LE(INFO.size));
  table.writeUInt32LE(info.readUInt32LE(INFO.size), ENTRIES.size);
  const isRead = hasInfo && get(GET.entries, table);
  libc().close(fd);
  if (!isRead) return [];
  const entries = table.subarray(ENTRIES.first);
  const [policy] = rulesAt(entries, info.readUInt32LE(INFO.forwardPolicy));
  const rules = (): Iterable<Rule> => rulesAt(entries, info.readUInt32LE(INFO.forwardEntry));
  return [{ title: 'chain FORWARD of iptables-legacy', versions: [4], policy: policy?.verdict ?? 'accept', rules }];
}
