import { GATEWAY, refuse, sameJson, type Kernel, type Reply } from '@belay/actors';
import { isSamePartner, type KnownPartner, type LacpDecision, type Partner } from '@belay/lacp';
import type { Members } from '@belay/redundancy';
import { partnerKey, type Bundle, type BundlePartner } from './bundle';
import { markMiswired } from './candidates';
import { PartnerAlarms } from './partner-alarms';
import { PartnerOwners } from './partner-owners';
import type { HeardPort, PeerCandidate } from './peer-database';
import type { Tables } from './tables';

/** As many as a group has members. */
const MOST_REFUSED = 8;

const partnerOf = ({ system, key, speedMbps }: Partner): Partner => ({ system, key, speedMbps });
const knownOf = ({ system, key, speedMbps, seenAt }: KnownPartner): KnownPartner => ({
  system,
  key,
  speedMbps,
  seenAt,
});
const leadsTo = (ports: readonly Partner[], partner: Partner): boolean =>
  ports.some((port) => isSamePartner(port, partner));

function heardHere({ report }: Bundle): HeardPort[] {
  const heard: HeardPort[] = [];
  for (const { name: port, partner, speedMbps, selected, forwarding: isForwarding } of report?.ports ?? []) {
    const isUsable = selected !== 'UNSELECTED';
    if (partner) heard.push({ port, system: partner.system, key: partner.key, speedMbps, isUsable, isForwarding });
  }
  return heard;
}

/**
 * Decides which CE each bundle serves, from what the members hear. The gateway uses no port that leads to another, so a
 * miswired member stays out when the rightly wired one has failed, and after a restart.
 */
export class Partners {
  readonly alarms: PartnerAlarms;
  private readonly owners: PartnerOwners;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly members: Members,
  ) {
    this.owners = new PartnerOwners(tables.bundles.values());
    this.alarms = new PartnerAlarms(kernel, tables, this.owners);
  }

  /** Call it before the election, so that the gateway has the partner before any order to open. */
  review(bundle: Bundle, peers: readonly PeerCandidate[]): void {
    const { config, partner: before } = bundle;
    const own = heardHere(bundle);
    const present = peers.filter(({ member }) => member.state === 'SYNCHRONIZED');
    const known = before && (config.partner ?? before.system) === before.system ? before : undefined;
    const found = known ? this.successor(bundle, known, own, present) : this.first(bundle, own, present);
    const partner = found ? partnerOf(found) : known;
    this.set(bundle, partner && withEvidence(partner, own, present));
    if (bundle.partner !== before) markMiswired(bundle, peers);
    if (this.owners.update(bundle)) this.alarms.ownersChanged();
    this.tellGateway(bundle);
    this.alarms.review(bundle, own, peers);
  }

  /** `belay clear mlacp BUNDLE`. */
  clear(name: string): Reply {
    const bundle = this.tables.bundles.get(name);
    if (!bundle) return refuse(`${this.kernel.node} has no bundle ${name}. See \`belay show mlacp\`.`);
    this.set(bundle, undefined);
    bundle.isPartnerCleared = true;
    this.tables.staleBundles.add(name);
    const next = bundle.config.partner
      ? `It still takes only its \`partner\`, ${bundle.config.partner}.`
      : 'It takes the one that a member forwards to, or else the one that it hears.';
    return { ok: true, message: `${name} has forgotten its LACP partner on ${this.kernel.node}. ${next}` };
  }

  forget(bundle: Bundle): void {
    this.set(bundle, undefined);
    this.owners.remove(bundle);
    this.alarms.keepOnly(bundle, []);
  }

  /** The member that forwards counts as rightly wired. While none does, the CE that a peer remembers is the right one. */
  private first(bundle: Bundle, own: readonly HeardPort[], peers: readonly PeerCandidate[]): Partner | undefined {
    const served = [...own, ...peers.flatMap(({ heard }) => heard)].filter(({ isForwarding }) => isForwarding);
    const remembered = bundle.isPartnerCleared ? [] : peers.flatMap(({ partner }) => partner ?? []);
    return [...served, ...remembered].find(({ system }) => (bundle.config.partner ?? system) === system);
  }

  /** The CE that has replaced the known one. Another bundle's never has. */
  private successor(
    bundle: Bundle,
    known: BundlePartner,
    own: readonly HeardPort[],
    peers: readonly PeerCandidate[],
  ): Partner | undefined {
    const isNew = (port: HeardPort): boolean =>
      !isSamePartner(known, port) &&
      (bundle.config.partner ?? port.system) === port.system &&
      !this.owners.of(port, bundle).some((owner) => this.isCertain(owner));
    if (own.some(({ isForwarding }) => isForwarding)) return undefined;
    for (const { heard } of peers) {
      // A member that does not compare partners may take over with a cable that has been seen to be wrong.
      const served = heard.find(
        (port) => port.isForwarding && isNew(port) && (leadsTo(own, port) || !leadsTo(known.refused ?? [], port)),
      );
      if (served) return served;
    }
    const all = [own, ...peers.map(({ heard }) => heard)];
    if (own.length === 0 || all.some((ports) => leadsTo(ports, known))) return undefined;
    const isEveryMemberHeard =
      bundle.config.derived?.isAlone ||
      (this.members.of(bundle.group).every(({ state }) => state === 'SYNCHRONIZED') &&
        (peers.length > 0 || known.seenAt === undefined || this.isAlone(bundle)));
    return isEveryMemberHeard
      ? own.find((port) => isNew(port) && all.every((ports) => leadsTo(ports, port)))
      : undefined;
  }

  /**
   * A partner that only one of several members has heard may come of cables that were swapped from the start. With
   * `link-down` only one member at a time can hear it.
   */
  private isCertain(bundle: Bundle): boolean {
    const { config, partner } = bundle;
    const isConfirmed = partner?.isHeardHere === true && partner.seenAt !== undefined;
    return isConfirmed || config.partner !== undefined || config.switchover === 'link-down' || this.isAlone(bundle);
  }

  private isAlone({ config, group }: Bundle): boolean {
    return config.derived?.isAlone ?? this.members.of(group).length === 0;
  }

  private set(bundle: Bundle, partner: BundlePartner | undefined): void {
    if (partner === bundle.partner) return;
    bundle.partner = partner;
    if (partner) bundle.isPartnerCleared = undefined;
    this.kernel.remember(partnerKey(bundle.config.name), partner);
  }

  private tellGateway(bundle: Bundle): void {
    const partner = bundle.partner && knownOf(bundle.partner);
    if (sameJson(partner, bundle.toldPartner)) return;
    bundle.toldPartner = partner;
    this.kernel.tell<LacpDecision>(GATEWAY, { type: 'lacp.partner', bundle: bundle.config.name, partner });
  }
}

/** Adds who hears the partner, and what the peers hear in its place. It is the same object if nothing is new. */
function withEvidence(known: BundlePartner, own: readonly HeardPort[], peers: readonly PeerCandidate[]): BundlePartner {
  const isHeardHere = known.isHeardHere ?? (leadsTo(own, known) || undefined);
  let { seenAt, refused } = known;
  for (const { node, heard } of peers) {
    for (const port of heard) {
      const others = refused ?? [];
      if (isSamePartner(known, port)) seenAt ??= `${node}/${port.port}`;
      else if (!port.isForwarding && others.length < MOST_REFUSED && !leadsTo(others, port))
        refused = [...others, partnerOf(port)];
    }
  }
  if (isHeardHere === known.isHeardHere && seenAt === known.seenAt && refused === known.refused) return known;
  return { system: known.system, key: known.key, speedMbps: known.speedMbps, seenAt, isHeardHere, refused };
}
