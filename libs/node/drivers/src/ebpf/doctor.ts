import { listOf } from '@belay/actors';
import type { NodeConfig, PeerConfig, ServiceConfig } from '@belay/config';
import { pathReason } from '@belay/dataplane';
import { HostError, LinkMonitor, Routes } from '@belay/linux';
import { ok, problem, type Verdict, warning } from '../verdict';
import { CopyLink } from './copy-link';
import { findPath, type Network, remotePesOf, usesUdp } from './path-finder';
import { loadForwarder } from './program';

/** Stands for a next hop's address, which the gateway asks for itself. */
const ANY_MAC = '02:00:00:00:00:00';

/** Loads the program, and attaches it to a veth that is made for the purpose and deleted again. */
export function examineKernel(): Verdict {
  const undo: { close(): void }[] = [];
  try {
    const [object, links] = [loadForwarder(), new LinkMonitor()];
    const trial = new CopyLink(links, object, `be${process.pid}`);
    undo.push(trial, links, object);
    trial.ensure();
    return ok('The kernel and libbpf run the ebpf data plane.');
  } catch (error) {
    if (error instanceof HostError) return problem(error.message);
    throw error;
  } finally {
    for (const each of undo) each.close();
  }
}

/** A service's largest frame, with one tag of the customer's own, and with its label, flow label and control word. */
const largestPayloadOf = ({ mtu, controlWord, flowLabel, pwType }: ServiceConfig): number =>
  mtu + 14 + 4 * (2 + Number(controlWord) + Number(flowLabel ?? false) + Number(pwType === 'ethernet-tagged'));

function examinePath(network: Network, config: NodeConfig, peer: PeerConfig, payload: number): Verdict {
  const { hops, fault } = findPath(network, config.address, peer);
  if (fault) return problem(`${peer.name} cannot be reached: ${pathReason(fault).text}.`);
  if (hops.length === 0)
    return problem(`There is no interface ${peer.transport?.interface}, which leads to ${peer.name}.`);
  for (const { link, mtu, header } of hops) {
    const needed = header.bytes.length - 14 + payload;
    if (mtu < needed)
      return warning(
        `Full-size frames to ${peer.name} need an MTU of ${needed}, and have ${mtu} through ${link.name}. Raise it along the core.`,
      );
  }
  const through = listOf([...new Set(hops.map(({ link }) => link.name))]);
  const isRouted =
    !peer.transport?.nextHop &&
    network.routes
      .to(peer.address, config.address)
      ?.hops.some(({ gateway = peer.address }) => gateway !== peer.address);
  if (isRouted && hops.some(({ header }) => header.bytes.length === 14))
    return warning(
      `The route to ${peer.name} through ${through} has no labels, which is right only if ${peer.name} is its next hop. If not, set \`encapsulation: udp\`.`,
    );
  return ok(`Pseudowires reach ${peer.name} through ${through}, as ${usesUdp(peer) ? 'MPLS in UDP' : 'MPLS'}.`);
}

export function examinePaths(config: NodeConfig): Verdict[] {
  const [links, routes] = [new LinkMonitor(), new Routes()];
  const network = { links, routes, neighbors: { resolve: () => ANY_MAC }, isCustomerPort: () => false };
  const payloads = new Map<string, number>();
  for (const service of config.services)
    for (const { peer } of service.pseudowires)
      payloads.set(peer, Math.max(payloads.get(peer) ?? 0, largestPayloadOf(service)));
  const verdicts = remotePesOf(config).map((peer) => examinePath(network, config, peer, payloads.get(peer.name) ?? 0));
  links.close();
  routes.close();
  return verdicts;
}
