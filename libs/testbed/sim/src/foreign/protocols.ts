import type { ForeignHost, ForeignProtocol } from './host';
import { ForeignLmp } from './lmp-node';
import { ProviderEdgeModel } from './provider-edge';

/** Starts the protocols that a foreign node's configuration calls for. */
export function startProtocols(host: ForeignHost): ForeignProtocol[] {
  const { peers, lmp } = host.config;
  return [...(peers.length > 0 ? [new ProviderEdgeModel(host)] : []), ...(lmp ? [new ForeignLmp(host)] : [])];
}
