import { existsSync, readFileSync } from 'node:fs';
import type { Link } from '../link-messages';
import { Netlink } from '../netlink';
import { NETLINK_NETFILTER } from '../nftables';
import { readLegacyChain } from './legacy-chain';
import { NftablesChains } from './nftables-chains';
import { drops, type ForwardChain } from './rules';

/** It exists only while br_netfilter is loaded. */
const SYSCTLS = '/proc/sys/net/bridge';

const VERSIONS = [
  { version: 4, sysctl: 'bridge-nf-call-iptables', option: 'callsIptables' },
  { version: 6, sysctl: 'bridge-nf-call-ip6tables', option: 'callsIp6tables' },
] as const;

/** Reads what the host's firewall does to the IP packets that br_netfilter hands it from bridges. It changes nothing. */
export class Firewall {
  private readonly netlink = new Netlink(0, NETLINK_NETFILTER);
  private readonly nftables = new NftablesChains(this.netlink);

  /** By the name of each bridge whose packets it drops: the chain that does, and the sysctl that sends them there. */
  dropsOn(bridges: ReadonlySet<Link>): Map<string, { chain: string; sysctl: string }> {
    const found = new Map<string, { chain: string; sysctl: string }>();
    if (!existsSync(SYSCTLS)) return found;
    let chains: ForwardChain[] | undefined;
    for (const { version, sysctl, option } of VERSIONS) {
      const isOnForAll = readFileSync(`${SYSCTLS}/${sysctl}`, 'utf8').trim() !== '0';
      for (const bridge of bridges) {
        if (found.has(bridge.name) || !(isOnForAll || bridge[option])) continue;
        chains ??= [...this.nftables.read(), ...readLegacyChain()];
        const chain = chains.find((each) => drops(each, { bridge, version }));
        if (chain) found.set(bridge.name, { chain: chain.title, sysctl: `net.bridge.${sysctl}` });
      }
    }
    return found;
  }

  close(): void {
    this.netlink.close();
  }
}
