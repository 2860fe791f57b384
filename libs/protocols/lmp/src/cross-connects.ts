import { commonReasons, type Kernel, type Reason } from '@belay/actors';
import { effectiveChanges, lightpathsOf, withCommanded } from '@belay/config';
import type { CrossConnectChanges, IngressFinder, LightpathConfig, NodeConfig } from '@belay/config';
import { jointsOf, type Admission, type Joint, type Obstacle } from './admission';
import type { Allocation } from './allocation';
import type { Feeds, Hardware } from './hardware';
import type { Inventory } from './inventory';
import type { Lightpaths } from './lightpaths';
import { remoteIdOf } from './link-row';
import { lmpReasons } from './reasons';

/** All of the node's cross-connects, emitted whenever one changes, for optical hardware and for labs. */
export interface CrossConnectsEffect {
  type: 'lmp.cross-connects';
  paths: { from: string; to: string; fromInterface?: string; toInterface?: string }[];
}

interface Parts {
  inventory: Inventory;
  allocation: Allocation;
  admission: Admission;
  hardware: Hardware;
  lightpaths: Lightpaths;
}

/** Says whether a joint is lit without more ado. */
type Exemption = (joint: Joint) => boolean;

/** Remembered by a node whose last run lit all that was configured, and kept no record of it. */
export const ALL_LIT = 'lmp.all-lit';
const MEMORY = { changes: 'lmp.cross-connects', arrivals: 'lmp.arrivals' };

/**
 * Lights what the configuration asks for. What a command changes or the hardware is found to have is remembered here
 * until the configuration has it too.
 */
export class CrossConnects {
  /** `lit` outlasts the row of a data link, which a reload replaces when it changes the link's interface. */
  private readonly state: { announced: string; lit?: string[] };

  constructor(
    private readonly kernel: Kernel,
    private readonly parts: Parts,
    private readonly config: () => NodeConfig,
  ) {
    this.state = kernel.cell('lmp-cross-connects', { announced: '[]' });
  }

  /** The changes that the configuration lacks. It cannot hold one that takes a data link of a circuit's lightpath. */
  get unrevised(): CrossConnectChanges {
    const changes = Object.entries(this.changes);
    const sold = changes.length === 0 ? [] : this.lightpathsIn(this.config()).filter(({ short }) => short);
    const taken = new Set(sold.flatMap(({ fibres }) => fibres.map(({ name }) => name)));
    return Object.fromEntries(changes.filter(([to, from]) => from === null || !(taken.has(to) || taken.has(from))));
  }

  private get changes(): CrossConnectChanges {
    return this.kernel.recall<CrossConnectChanges>(MEMORY.changes) ?? {};
  }

  /** The lightpaths that this node would have with a configuration. */
  lightpathsIn(node: NodeConfig, changes: CrossConnectChanges = this.changes): LightpathConfig[] {
    return lightpathsOf(withCommanded(node, changes), this.findIngress);
  }

  /** `isFirstBoot`: the node remembers nothing, so its hardware may carry any of the configured light already. */
  configure(isFirstBoot: boolean): void {
    const { admission, allocation, hardware, inventory } = this.parts;
    const wasLit = (name: string): boolean => allocation.wasAllocatedHere(inventory.links.get(name));
    // A running node refuses such a change unless it is forced.
    const isForced: Exemption = (joint) => !admission.isHeld(joint) && admission.unfitnessOf(joint.links) !== undefined;
    const mayBeAllLit = (isFirstBoot && hardware.isConfigured) || this.kernel.recall(ALL_LIT) === true;
    const isFromBefore: Exemption = ({ links }) => mayBeAllLit || links.every(wasLit);
    this.kernel.remember(ALL_LIT, undefined);
    this.apply({}, commonReasons.configured(), this.state.lit ? isForced : isFromBefore);
  }

  /** The hardware's own cross-connects are kept: a restored node must tear none down. */
  takeReport(paths: readonly { from: string; to: string }[]): void {
    const { hardware, inventory } = this.parts;
    const wanted = Array.from(inventory.links.values()).flatMap(({ name, feed }) => (feed ? [[name, feed]] : []));
    const found = hardware.report(
      Object.fromEntries(paths.map(({ from, to }) => [to, from])),
      Object.fromEntries(wanted) as Feeds,
    );
    this.apply(found, lmpReasons.foundInHardware());
  }

  apply(more: CrossConnectChanges, reason: Reason, isExempt: Exemption = () => false): void {
    const { admission, hardware, lightpaths } = this.parts;
    const node = this.config();
    const all = this.lightpathsIn(node, this.keepChanges(node, { ...this.changes, ...more }));
    const byHand = new Set(all.flatMap(({ short, fibres }) => (short ? [] : fibres.map(({ name }) => name))));
    const [lit, held, wasLit] = [[] as Joint[], new Set<string>(), new Set(this.state.lit)];
    for (const lightpath of all) {
      const fixed = this.fixedObstacleOf(lightpath, byHand);
      for (const joint of jointsOf(lightpath)) {
        const isMade = joint.passages.length > 0 && joint.passages.every(([to, from]) => hardware.has?.[to] === from);
        const unlit = joint.links.filter((name) => !wasLit.has(name));
        const tested = unlit.length === 0 || isMade || isExempt(joint) ? [] : unlit;
        if (admission.admits(joint, tested, fixed)) lit.push(joint);
        else held.add(joint.key);
      }
    }
    admission.keepOnly(held);
    this.keepArrivals(all);
    this.light(lit, reason);
    lightpaths.configure(all, admission.obstacles);
  }

  /** A mapping that only the neighbour gave is not known after a restart, and a lit lightpath must stay where it is. */
  private readonly findIngress: IngressFinder = ({ teLink, remoteId }, circuit) => {
    const { inventory } = this.parts;
    const links = inventory.findLinks(teLink)[0]?.links ?? [];
    const [span, link] = this.kernel.recall<Record<string, string[]>>(MEMORY.arrivals)?.[circuit] ?? [];
    const kept = span === `${teLink}/${remoteId}` ? link : undefined;
    return links.find((each) => String(remoteIdOf(each)) === remoteId)?.name ?? kept;
  };

  private keepArrivals(all: readonly LightpathConfig[]): void {
    const arrivals = all.flatMap(({ id, short, fibres: [first] }) => {
      const link =
        short && first?.link.remoteId === undefined ? this.parts.inventory.links.get(first?.name ?? '') : undefined;
      const remoteId = link && remoteIdOf(link);
      const kept = this.kernel.recall<Record<string, string[]>>(MEMORY.arrivals)?.[id];
      return !link ? [] : [[id, remoteId === undefined ? kept : [`${link.teLink}/${remoteId}`, link.name]]];
    });
    this.kernel.remember(MEMORY.arrivals, arrivals.length > 0 ? Object.fromEntries(arrivals) : undefined);
  }

  private keepChanges(node: NodeConfig, all: CrossConnectChanges): CrossConnectChanges {
    const changes = Object.entries(effectiveChanges(node, all));
    const sold =
      changes.length === 0 ? [] : this.lightpathsIn(node, {}).filter(({ short }) => short && !short.shutdown);
    const derived = new Map(sold.flatMap(({ passages }) => passages));
    const kept = changes.filter(([to, from]) => derived.get(to) !== from);
    this.kernel.remember(MEMORY.changes, kept.length > 0 ? Object.fromEntries(kept) : undefined);
    return Object.fromEntries(kept);
  }

  private fixedObstacleOf(
    { short, fibres, unplaced }: LightpathConfig,
    byHand: ReadonlySet<string>,
  ): Obstacle | undefined {
    if (unplaced) {
      const span = `${unplaced.neighbor.name}'s data link ${unplaced.remoteId}`;
      return { reason: lmpReasons.unplaced(span), isBlocked: false };
    }
    const taken = short && fibres.find(({ name }) => byHand.has(name));
    return taken && { reason: lmpReasons.onLink(taken.name, lmpReasons.takenByHand()), isBlocked: true };
  }

  private light(joints: readonly Joint[], reason: Reason): void {
    const { inventory, hardware } = this.parts;
    const { links } = inventory;
    const feeds = new Map(joints.flatMap(({ passages }) => passages));
    const used = new Set(joints.flatMap((joint) => joint.links));
    const { offers, has } = hardware;
    this.state.lit = [...used];
    const paths: CrossConnectsEffect['paths'] = [];
    for (const link of links.values()) {
      const { name, config } = link;
      const [feed, isCrossConnected] = [feeds.get(name), used.has(name)];
      const isUnconfirmed = (feed !== undefined && offers.confirms && has?.[name] !== feed) || undefined;
      if (feed)
        paths.push({
          from: feed,
          to: name,
          fromInterface: links.get(feed)?.config.interface,
          toInterface: config.interface,
        });
      if (
        feed === link.feed &&
        isCrossConnected === Boolean(link.isCrossConnected) &&
        isUnconfirmed === link.isUnconfirmed
      )
        continue;
      if (feed !== link.feed)
        this.kernel.note({ kind: 'cross-connect', id: name, from: link.feed ?? 'none', to: feed ?? 'none', reason });
      inventory.touchLink(Object.assign(link, { feed, isCrossConnected, isUnconfirmed }));
    }
    hardware.order(Object.fromEntries(feeds));
    for (const [to, from] of hardware.strangers((name) => links.has(name))) paths.push({ from, to });
    if (JSON.stringify(paths) === this.state.announced) return;
    this.state.announced = JSON.stringify(paths);
    this.kernel.emit<CrossConnectsEffect>({ type: 'lmp.cross-connects', paths });
  }
}
