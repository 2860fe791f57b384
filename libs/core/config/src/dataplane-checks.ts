import { DATAPLANES } from './dataplanes';
import type { NodeConfig } from './node-keys';
import type { Reporter } from './problem';

/**
 * Finds what a node's services ask for and its data plane cannot do. These are mismatches: `check` and `apply` refuse
 * them, but the node starts, since its other customers must not suffer for one.
 */
export function checkServicesFit({ dataplane, services, peers }: NodeConfig, report: Reporter): void {
  const {
    lacksServices,
    lacksFlowLabels,
    lacksProbes,
    needsTransport,
    mostVplsEndpoints = Infinity,
  } = DATAPLANES[dataplane];
  const withoutTransport = new Set(
    peers.filter(({ transport }) => needsTransport && !transport).map(({ name }) => name),
  );
  for (const [index, { name, type, attachments, pseudowires, flowLabel, probe }] of services.entries()) {
    const refuse = (key: string, wish: string, remedy: string): void =>
      report.mismatch(
        ['services', index, key],
        `service ${name} ${wish}, which dataplane ${dataplane} cannot carry. ${remedy}`,
      );
    const unreachable = pseudowires.find(({ peer }) => withoutTransport.has(peer))?.peer;
    if (lacksServices) refuse('name', 'is more than a bundle', 'Use dataplane: ebpf.');
    if (lacksFlowLabels && flowLabel)
      refuse('flow-label', 'has flow labels', 'Remove flow-label, or use dataplane: ebpf.');
    if (lacksProbes && probe) refuse('probe', 'has probes', 'Remove probe, or use dataplane: ebpf.');
    if (unreachable) refuse('pseudowires', 'has a pseudowire without a transport', `Give the peer ${unreachable} one.`);
    if (type === 'vpls' && attachments.length + pseudowires.length > mostVplsEndpoints)
      refuse('attachment', `has more than ${mostVplsEndpoints} attachments and pseudowires`, 'Split it.');
  }
}
