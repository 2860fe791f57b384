import { DATAPLANES } from './dataplanes';
import type { NodeConfig } from './node-keys';
import { placedBundles } from './node-checks';
import { duplicates, type KeyPath, type Reporter } from './problem';
import { homeBundles } from './service-bundles';
import type { AttachmentConfig } from './service-keys';

interface PlacedAttachment {
  attachment: AttachmentConfig;
  service: string;
  path: KeyPath;
}

interface Claim {
  /** The attachment that takes all of this circuit or VLAN. */
  whole?: PlacedAttachment;
  /** The last attachment that takes any of it. */
  latest?: PlacedAttachment;
  below: Map<string | number, Claim>;
}

/** The interfaces that the file itself says lead to the core. */
export const namedCoreInterfaces = ({ groups, peers }: NodeConfig): string[] => [
  ...groups.flatMap((group) => group.coreInterfaces),
  ...peers.flatMap(({ transport }) => transport?.interface ?? []),
];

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
    const homes = homeBundles(service);
    if (service.failBundle && homes.length === 0) error(['fail-bundle'], 'has fail-bundle, but follows no bundle.');
    if (service.follow.some((name) => bundles.has(name) && !homes.includes(name))) {
      const message = `service ${service.name} is attached to ${homes[0]}, and goes where that forwards. Remove follow.`;
      report.warning(['services', index, 'follow'], message);
    }
    if (service.type === 'vpws' && service.follow.length > 1) error(['follow'], 'is a VPWS, which follows one bundle.');
    const isLocal = service.pseudowires.length === 0;
    if (service.type === 'vpws' && service.attachments.length > (isLocal ? 2 : 1))
      error(['attachment'], 'is a VPWS, which has one attachment, or two and no pseudowire.');
    if (isLocal && service.attachments.length < 2) error([], 'needs pseudowires, or two attachments to join.');
    else if (isLocal && (follows || service.redundancy))
      error([follows ? 'follow' : 'redundancy'], 'has no pseudowire, so it forwards wherever its attachments do.');
    if (service.type === 'vpws' && (service.macLimit ?? service.macAgeingMs) !== undefined)
      error([service.macLimit ? 'mac-limit' : 'mac-ageing'], 'is a VPWS, which learns no addresses.');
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

/** An attachment claims a path (circuit, VLAN, inner VLAN). Returns an earlier one on that path or below it. */
function claim(
  claims: Claim['below'],
  steps: (string | number)[],
  claimant: PlacedAttachment,
): PlacedAttachment | undefined {
  const [step = '', ...rest] = steps;
  const here: Claim = claims.get(step) ?? { below: new Map() };
  const { latest, whole } = here;
  claims.set(step, here);
  here.latest = claimant;
  if (rest.length > 0) {
    return claim(here.below, rest, claimant) ?? whole;
  }
  here.whole = claimant;
  return latest;
}

function checkAttachments(node: NodeConfig, report: Reporter): void {
  const bundles = placedBundles(node).map(({ bundle }) => bundle);
  const names = new Set(bundles.map(({ name }) => name));
  const bundleOf = new Map(bundles.flatMap(({ name, ports }) => ports.map((port) => [port.name, name] as const)));
  const core = new Set(DATAPLANES[node.dataplane].takesWholePorts ? namedCoreInterfaces(node) : []);
  const claims = new Map<string | number, Claim>();
  const attachments = node.services.flatMap(({ name, attachments }, s) =>
    attachments.map((attachment, a): PlacedAttachment => ({
      attachment,
      service: name,
      path: ['services', s, 'attachment', a],
    })),
  );
  for (const placed of attachments) {
    const { attachment, service, path } = placed;
    const { bundle, port, vlan, innerVlan } = attachment;
    const error = (fault: string): void => report.error(path, `service ${service} ${fault}`);
    if ((bundle === undefined) === (port === undefined)) error('needs either bundle or port in its attachment.');
    else if (bundle !== undefined && !names.has(bundle))
      error(`attaches to ${bundle}, which is no bundle of ${node.name}.`);
    else if (port !== undefined && bundleOf.has(port))
      error(`attaches to a port of ${bundleOf.get(port)}. Name the bundle.`);
    else if (port !== undefined && core.has(port))
      error(`attaches to ${port}, which is a core interface. With dataplane ${node.dataplane} a port cannot be both.`);
    else if (innerVlan !== undefined && vlan === undefined) error('has inner-vlan without vlan.');
    else {
      const circuit = port ? `port ${port}` : `bundle ${bundle}`;
      const tags = [vlan, innerVlan].filter((tag) => tag !== undefined);
      const other = claim(claims, [circuit, ...tags], placed);
      if (!other) continue;
      const what = tags.length === 0 ? 'all' : `VLAN ${tags.join('.')}`;
      error(
        `takes ${what} of ${circuit}, which overlaps ${other.service} (line ${report.line(other.path)}). Give each its own VLAN.`,
      );
    }
  }
}

function checkPseudowires(node: NodeConfig, report: Reporter): void {
  const peers = new Map(node.peers.map((peer) => [peer.name, peer]));
  const pseudowires = node.services.flatMap(({ name, pseudowires }, s) =>
    pseudowires.map(({ peer, pwId, generalized }, p) => ({
      peer,
      pwId,
      generalized,
      service: name,
      path: ['services', s, 'pseudowires', p],
    })),
  );
  for (const { peer, pwId, generalized, service, path } of pseudowires) {
    if ((pwId === undefined) === (generalized === undefined)) {
      report.error(path, `a pseudowire of ${service} needs either pw-id or generalized.`);
    }
    if (!peers.has(peer)) report.error([...path, 'peer'], `${peer} is not among the peers of ${node.name}.`);
  }
  for (const [{ peer, pwId, service, path }, first] of duplicates(
    pseudowires,
    ({ peer, pwId, generalized }) => `${peer} ${pwId} ${generalized && JSON.stringify(generalized)}`,
  )) {
    report.error(
      path,
      `service ${service} has ${pwId ? `PW ID ${pwId}` : 'the same identifiers'} to ${peer}, as ${first.service} has (line ${report.line(first.path)}). Give each pseudowire to a peer its own.`,
    );
  }
}
