import type { ForeignHost, ForeignProtocol } from './host';
import { ForeignLmp } from './lmp-node';

/** Starts the protocols that a foreign node's configuration calls for. */
export function startProtocols(host: ForeignHost): ForeignProtocol[] {
  return host.config.lmp ? [new ForeignLmp(host)] : [];
}
