import { commonReasons, type StepRecord, type ViewRow } from '@belay/actors';
import type { BundleConfig } from '@belay/config';
import type { BundleIdentity, LacpDecision, LacpNotice } from '@belay/lacp';
import { mlacpReasons } from '@belay/mlacp';
import { PINNED } from '@belay/redundancy';
import { PeerBundles } from './peer-bundles';
import { heardIn, saidIn, type Recording, type ViewReader } from './recording';
import { restatedIn, rowOf, type RecordedState } from './states';

const UNIT = 'mlacp';

/** What the unit was last told of a bundle, and what it last ordered. A snapshot's rows have these fields too. */
interface Bundle {
  group: number;
  config: BundleConfig;
  report?: LacpNotice & { type: 'lacp.bundle' };
  identity?: BundleIdentity;
  ordered?: { role: string; priority: number };
  pin?: string;
  shown: Omit<RecordedState, 'state'> & { role: string };
}

export class BundleReader implements ViewReader {
  private readonly bundles: Map<string, Bundle>;
  private readonly systems: Map<number, { systemId: string; systemPriority?: number } | undefined>;
  private readonly peers: PeerBundles;

  constructor(private readonly recording: Recording) {
    const saved = recording.table<Bundle>(UNIT, 'bundles');
    this.bundles = new Map(saved.map(([name, bundle]) => [name, { ...bundle, shown: { ...bundle.shown } }]));
    const groups = recording.table<{ agreed?: { systemId: string; systemPriority: number } }, number>(
      UNIT,
      'mlacp-groups',
    );
    this.systems = new Map(groups.map(([id, { agreed }]) => [id, agreed]));
    this.peers = new PeerBundles(recording);
  }

  step(record: StepRecord): void {
    if (record.unit !== UNIT) return;
    const { transitions, time, input } = record;
    this.peers.step(record);
    for (const { kind, id, to } of transitions) if (kind === 'bundle' && to === 'removed') this.bundles.delete(id);
    if ('settings' in input || 'edits' in input) this.configure(time);
    for (const message of [...heardIn<LacpNotice>(record), ...saidIn<LacpDecision>(record)]) this.take(message);
    for (const { kind, id, to, reason } of transitions) {
      const bundle = this.bundles.get(id);
      if (kind === 'lacp-system') this.systems.set(Number(id), { systemId: to });
      if (kind === 'switchover' && bundle) bundle.pin = to;
      if (kind === 'bundle' && bundle && to !== 'removed') bundle.shown = { role: to, since: time, reason };
    }
    for (const { kind, ids, reason } of restatedIn(record))
      if (kind === 'bundle') for (const id of ids) Object.assign(this.bundles.get(id)?.shown ?? {}, { reason });
  }

  rows(): ViewRow[] {
    const { config: node, states } = this.recording;
    const membersOf = new Map(
      node?.groups.map(({ id, members }) => [id, members.map((peer) => ({ peer, bundles: this.peers.of(id, peer) }))]),
    );
    return Array.from(this.bundles.values(), (bundle) => {
      const { group, config, report, identity, ordered, shown } = bundle;
      const peers = (membersOf.get(group) ?? []).flatMap(({ peer, bundles }) => {
        const theirs = bundles?.get(config.roid);
        const synchronized = states.of('member', UNIT).get(`${group}/${peer}`)?.state === 'SYNCHRONIZED';
        return theirs ? { node: peer, ...theirs, synchronized } : [];
      });
      const holder = peers.find(({ role }) => role === 'active')?.node;
      const reason = this.recording.recordsEveryReason ? shown.reason : this.reasonInFormat1(bundle, holder);
      const system = this.systems.get(group);
      return {
        group,
        bundle: config.name,
        description: config.description ?? null,
        customer: config.customer ?? null,
        circuit: config.circuit ?? null,
        role: shown.role,
        activeNode: (shown.role === 'active' ? node?.name : holder) ?? null,
        switchedOver: bundle.pin === 'held' || peers.some(({ priority }) => priority === PINNED),
        ...(report?.fallback && { fallback: true }),
        systemId: identity?.system ?? system?.systemId,
        systemPriority: identity?.systemPriority ?? system?.systemPriority,
        mac: identity?.mac ?? null,
        roid: config.roid,
        key: config.key,
        priority: ordered?.priority,
        ports: config.ports.map(({ name }) => {
          const port = report?.ports.find((each) => each.name === name);
          const { forwarding = false, partner = null, selected = 'UNSELECTED' } = port ?? {};
          const sharesReason = !port?.reason || (selected === 'STANDBY' && ordered?.role !== 'active');
          const own = sharesReason ? reason : port.reason;
          return { name, forwarding, partner: partner?.system ?? null, partnerInfo: partner, selected, reason: own };
        }),
        peers,
        ...rowOf({ state: shown.role, since: shown.since, reason }),
      };
    });
  }

  /** The gateway's unit is always configured first. */
  private configure(since: number): void {
    for (const { id: group, mlacp } of this.recording.config?.groups ?? []) {
      for (const config of mlacp?.bundles ?? []) {
        const shown = { role: 'down', since, reason: commonReasons.configured().text };
        this.bundles.set(config.name, { shown, ...this.bundles.get(config.name), group, config });
      }
    }
  }

  private take(message: LacpNotice | LacpDecision): void {
    const bundle = 'bundle' in message && this.bundles.get(message.bundle);
    if (!bundle) return;
    if (message.type === 'lacp.bundle') bundle.report = message;
    if (message.type === 'lacp.identity') bundle.identity = message.identity;
    if (message.type !== 'lacp.role') return;
    bundle.ordered = message;
    if (!this.recording.recordsEveryReason) bundle.shown.reason = message.reason.text;
  }

  /** The last recorded reason can be out of date, so the gateway's later report and the peer's later TLVs are used. */
  private reasonInFormat1({ shown, ordered, report }: Bundle, holder: string | undefined): string {
    if (shown.role === 'active' || ordered?.role === 'off') return shown.reason;
    if (ordered?.role === 'active') return mlacpReasons.awaitingCe().text;
    return report?.obstacle?.text ?? (holder === undefined ? shown.reason : mlacpReasons.heldByPeer(holder).text);
  }
}
