import { readFileSync } from 'node:fs';

/** The capabilities' bit numbers, from capabilities(7). */
const BITS = {
  CAP_NET_ADMIN: 12n,
  CAP_NET_RAW: 13n,
  CAP_SYS_ADMIN: 21n,
  CAP_SYS_NICE: 23n,
  CAP_PERFMON: 38n,
  CAP_BPF: 39n,
};

export function lacksCapability(capability: keyof typeof BITS): boolean {
  const effective = /^CapEff:\s*(\w+)/m.exec(readFileSync('/proc/self/status', 'utf8'))?.[1] ?? '0';
  return ((BigInt(`0x${effective}`) >> BITS[capability]) & 1n) === 0n;
}
