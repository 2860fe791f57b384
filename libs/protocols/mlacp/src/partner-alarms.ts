import { listOf, type Kernel, type ObjectRef, type Timers } from '@belay/actors';
import { PARTNER_KIND, type Partner } from '@belay/lacp';
import { mlacpAlarms } from './alarms';
import type { Bundle } from './bundle';
import { isWrongPartner } from './candidates';
import type { PartnerOwners } from './partner-owners';
import type { HeardPort, PeerCandidate } from './peer-database';
import type { Tables } from './tables';

/** Bundles learn their partners together, so the alarms are worded again once for all of them. */
const REWORD_AFTER_MS = 100;

/** `partner-mismatch`: one for each miswired port of this node, and one a bundle for those of the other members. */
export class PartnerAlarms {
  /** By bundle, the subjects of its alarms. */
  private readonly standing: Map<string, string[]>;
  private readonly rewording: Timers;

  constructor(
    private readonly kernel: Kernel,
    tables: Tables,
    private readonly owners: PartnerOwners,
  ) {
    this.standing = kernel.table('partner-mismatches');
    this.rewording = kernel.timers('partner-mismatches', () => {
      for (const name of this.standing.keys()) tables.staleBundles.add(name);
    });
  }

  has({ config }: Bundle): boolean {
    return this.standing.has(config.name);
  }

  ownersChanged(): void {
    if (this.standing.size > 0 && !this.rewording.isRunning('all')) this.rewording.start('all', REWORD_AFTER_MS);
  }

  review(bundle: Bundle, own: readonly HeardPort[], peers: readonly PeerCandidate[]): void {
    const { config, report, partner } = bundle;
    const subjects: string[] = [];
    const raise = (subject: string, words: string, heard: Partner | undefined, cause: ObjectRef): void => {
      const owners = heard ? this.owners.of(heard, bundle).map((each) => each.config.name) : [];
      const message = owners.length > 0 ? `${words}; its cable belongs to ${listOf(owners.sort())}` : words;
      this.kernel.alarms.raise(mlacpAlarms.partnerMismatch, subject, message, cause);
      subjects.push(subject);
    };
    for (const { name, isMismatched, reason, partner: heard } of report?.ports ?? [])
      if (isMismatched) raise(name, reason, heard, { kind: PARTNER_KIND, id: name });
    for (const { node, name, heard, member } of peers) {
      const wrong = member.state === 'SYNCHRONIZED' && heard.find((port) => isWrongPartner(bundle, port));
      if (!wrong || subjects.includes(config.name)) continue;
      const right = own.find((port) => !isWrongPartner(bundle, port));
      const expected = partner ? `${partner.system} with key ${partner.key}` : config.partner;
      const other = right ? `${this.kernel.node}/${right.port} to` : "the bundle's partner is";
      const words = `${node}/${wrong.port} leads to ${wrong.system} with key ${wrong.key}, and ${other} ${expected}`;
      raise(config.name, words, wrong, { kind: 'bundle', id: name, node });
    }
    this.keepOnly(bundle, subjects);
  }

  keepOnly({ config }: Bundle, subjects: string[]): void {
    for (const subject of this.standing.get(config.name) ?? [])
      if (!subjects.includes(subject)) this.kernel.alarms.clear(mlacpAlarms.partnerMismatch, subject);
    if (subjects.length > 0) this.standing.set(config.name, subjects);
    else this.standing.delete(config.name);
  }
}
