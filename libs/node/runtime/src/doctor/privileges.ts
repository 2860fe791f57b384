import { readFileSync } from 'node:fs';
import { DATAPLANES, type NodeConfig } from '@belay/config';
import { orOk, problem, type Verdict, warning } from '@belay/drivers';
import { hasDataLinks } from '../pacer/socket-plan';
import { customerPortsOf, portsOf } from '../port-roles';

/** The capabilities' bit numbers, from capabilities(7). */
const BITS = { CAP_NET_ADMIN: 12n, CAP_NET_RAW: 13n, CAP_SYS_NICE: 23n };
/** With a shorter BFD interval, a thread of ordinary priority sends too late on a busy host. */
const FAST_BFD_MS = 50;

function lacks(capability: keyof typeof BITS): boolean {
  const effective = /^CapEff:\s*(\w+)/m.exec(readFileSync('/proc/self/status', 'utf8'))?.[1] ?? '0';
  return ((BigInt(`0x${effective}`) >> BITS[capability]) & 1n) === 0n;
}

/** CAP_NET_BIND_SERVICE is not checked here: `examinePorts` finds its lack by binding the ports. */
export function examinePrivileges(config: NodeConfig): Verdict[] {
  const verdicts: Verdict[] = [];
  if (portsOf(config).length > 0 && lacks('CAP_NET_RAW')) {
    verdicts.push(problem('LACP needs CAP_NET_RAW. Run as root, or grant it.'));
  }
  if (hasDataLinks(config) && lacks('CAP_NET_RAW')) {
    verdicts.push(problem("LMP's Test messages need CAP_NET_RAW. Run as root, or grant it."));
  }
  if (DATAPLANES[config.dataplane].drivesHostLinks && lacks('CAP_NET_ADMIN')) {
    verdicts.push(problem(`The ${config.dataplane} data plane needs CAP_NET_ADMIN. Run as root, or grant it.`));
  } else if (customerPortsOf(config).length > 0 && lacks('CAP_NET_ADMIN')) {
    verdicts.push(problem("Isolating the host from customers' ports needs CAP_NET_ADMIN. Run as root, or grant it."));
  }
  if (config.peers.some(({ bfd }) => bfd && bfd.intervalMs < FAST_BFD_MS) && lacks('CAP_SYS_NICE')) {
    verdicts.push(warning('Fast BFD flaps on a busy host without real-time priority. Grant CAP_SYS_NICE, or slow it.'));
  }
  return orOk(verdicts, 'This user has the capabilities that the node needs.');
}
