import type { NodeConfig } from './model';
import { placedBundles } from './node-checks';
import { type KeyPath, onDuplicates, type Reporter } from './problem';
import type { AttachmentConfig } from './service-model';

interface PlacedAttachment extends AttachmentConfig {
  service: string;
  path: KeyPath;
}

export function checkServices(node: NodeConfig, report: Reporter): void {
  const bundles = new Set(placedBundles(node).map(({ bundle }) => bundle.name));
  const groups = new Set(node.groups.map(({ id }) => id));
  for (const [index, service] of node.services.entries()) {
    const error = (path: KeyPath, fault: string): void =>
      report.error(['services', index, ...path], `service ${service.name} ${fault}`);
    const follows = service.follow.length > 0;
    if (follows && service.redundancy) {
      error(['follow'], 'has both follow and redundancy. One that follows a bundle does not use PW-RED: keep one.');
    } else if (follows && service.mode !== 'independent') {
      error(['mode'], 'follows a bundle, so its mode must be independent (RFC 7275, 9.2.1.4).');
    }
    if (service.failBundle && !follows) error(['fail-bundle'], 'has fail-bundle, but follows no bundle.');
    if (service.type === 'vpws' && service.follow.length > 1) error(['follow'], 'is a VPWS, which follows one bundle.');
    if (service.type === 'vpws' && service.attachments.length > 1)
      error(['attachment'], 'is a VPWS, which has one attachment.');
    for (const [f, name] of service.follow.entries()) {
      if (!bundles.has(name)) error(['follow', f], `follows ${name}, which is no bundle of ${node.name}.`);
    }
    if (service.redundancy && !groups.has(service.redundancy.group)) {
      error(['redundancy', 'group'], `names group ${service.redundancy.group}, which ${node.name} does not have.`);
    }
  }
  checkAttachments(node, report);
  checkPseudowires(node, report);
}

function checkAttachments(node: NodeConfig, report: Reporter): void {
  const bundles = placedBundles(node).map(({ bundle }) => bundle);
  const names = new Set(bundles.map(({ name }) => name));
  const bundleOf = new Map(bundles.flatMap(({ name, ports }) => ports.map((port) => [port.name, name] as const)));
  // An attachment claims a path (circuit, VLAN, inner VLAN) and overlaps any whose path starts with it.
  const claimed = new Map<string, PlacedAttachment>();
  const claimedBelow = new Map<string, PlacedAttachment>();
  const attachments = node.services.flatMap(({ name, attachments }, s) =>
    attachments.map((one, a): PlacedAttachment => ({ ...one, service: name, path: ['services', s, 'attachment', a] })),
  );
  for (const attachment of attachments) {
    const { bundle, port, vlan, innerVlan, service, path } = attachment;
    const error = (fault: string): void => report.error(path, `service ${service} ${fault}`);
    if ((bundle === undefined) === (port === undefined)) error('needs either bundle or port in its attachment.');
    else if (bundle !== undefined && !names.has(bundle))
      error(`attaches to ${bundle}, which is no bundle of ${node.name}.`);
    else if (port !== undefined && bundleOf.has(port))
      error(`attaches to a port of ${bundleOf.get(port)}. Name the bundle.`);
    else if (innerVlan !== undefined && vlan === undefined) error('has inner-vlan without vlan.');
    else {
      const steps = [port ? `port ${port}` : `bundle ${bundle}`, vlan, innerVlan].filter((step) => step !== undefined);
      const prefixes = steps.map((_, length) => steps.slice(0, length + 1).join('\n'));
      const whole = steps.join('\n');
      const other = claimedBelow.get(whole) ?? prefixes.map((prefix) => claimed.get(prefix)).find(Boolean);
      if (other) {
        const what = vlan === undefined ? 'all' : `VLAN ${steps.slice(1).join('.')}`;
        error(
          `takes ${what} of ${steps[0]}, which overlaps ${other.service} (line ${report.line(other.path)}). Give each its own VLAN.`,
        );
      }
      claimed.set(whole, attachment);
      for (const prefix of prefixes) claimedBelow.set(prefix, attachment);
    }
  }
}

function checkPseudowires(node: NodeConfig, report: Reporter): void {
  const peers = new Map(node.peers.map((peer) => [peer.name, peer]));
  const pseudowires = node.services.flatMap(({ name, pseudowires }, s) =>
    pseudowires.map((one, p) => ({ ...one, service: name, path: ['services', s, 'pseudowires', p] })),
  );
  for (const { peer, pwId, generalized, service, path } of pseudowires) {
    if ((pwId === undefined) === (generalized === undefined)) {
      report.error(path, `a pseudowire of ${service} needs either pw-id or generalized.`);
    }
    if (!peers.has(peer)) report.error([...path, 'peer'], `${peer} is not among the peers of ${node.name}.`);
  }
  onDuplicates(
    pseudowires,
    ({ peer, pwId, generalized }) => JSON.stringify([peer, pwId, generalized]),
    ({ peer, pwId, service, path }, first) =>
      report.error(
        path,
        `service ${service} has ${pwId ? `PW ID ${pwId}` : 'the same identifiers'} to ${peer}, as ${first.service} has (line ${report.line(first.path)}). Give each pseudowire to a peer its own.`,
      ),
  );
}
