import type { ForeignHost, ForeignProtocol } from './host';

/** Starts the protocols that a foreign node's configuration calls for. */
export function startProtocols(_host: ForeignHost): ForeignProtocol[] {
  return [];
}
