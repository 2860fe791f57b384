import type { AlarmKind, Kernel, ObjectRef } from '@belay/actors';
import type { DataLinkConfig } from '@belay/config';
import { dataLinksText, isWatched, lmpAlarms, ridersOf, workOn } from './alarms';
import { circuitOn, endsOf, faultRows, type FaultRow, type NeighborTeLink } from './fault-rows';
import { DIRECTIONS, signalRef, spanRef, type Direction } from './link-row';
import type { LocaliserSettings } from './localiser-contract';
import type { Id } from './objects';
import type { Span, Spans } from './spans';

type Member = { config: DataLinkConfig; span: Span };

const teLinkOf = (name: string): string => name.slice(0, name.indexOf('/'));

/** The localiser's findings as rows and alarms: one for each TE link and direction, however many data links failed. */
export class FaultReport {
  private readonly owners: Map<string, NeighborTeLink>;
  private readonly own: { nodeId: string };
  /** A cache of the names of each TE link's data links, in their configured order. */
  private readonly names = new WeakMap<NeighborTeLink, string[]>();
  private readonly stale = new Set<string>();

  constructor(
    private readonly kernel: Kernel,
    private readonly spans: Spans,
  ) {
    this.owners = kernel.table('te-links');
    this.own = kernel.cell('node', { nodeId: '' });
    kernel.beforeStepEnds(() => {
      if (this.stale.size === 0) return false;
      for (const id of this.stale) this.setAlarms(id);
      this.stale.clear();
      return false;
    });
  }

  /** Takes new settings, and returns the names of all data links. */
  configure({ nodeId: own, neighbors }: LocaliserSettings): Set<string> {
    this.own.nodeId = own;
    for (const id of this.owners.keys()) this.stale.add(id);
    this.owners.clear();
    for (const { name, nodeId, teLinks } of neighbors) {
      for (const each of teLinks) this.owners.set(String(each.id), { ...each, neighbor: name, nodeId });
    }
    return new Set([...this.owners.values()].flatMap((owner) => this.namesOf(owner)));
  }

  changed(name: string): void {
    this.stale.add(teLinkOf(name));
  }

  holdOffMsOf(name: string): number {
    return this.owners.get(teLinkOf(name))?.holdOffMs ?? 0;
  }

  neighborOf(name: string): string {
    return this.owners.get(teLinkOf(name))?.neighbor ?? '';
  }

  farSignalRef(name: string, remoteId: Id | undefined): ObjectRef {
    const owner = this.owners.get(teLinkOf(name));
    return signalRef(`${owner?.remoteId}/${remoteId}`, owner?.neighbor);
  }

  rows(): FaultRow[] {
    const own = { name: this.kernel.node, nodeId: this.own.nodeId };
    return [...this.owners.values()].flatMap((owner) => faultRows(own, owner, (name) => this.spans.get(name)));
  }

  private namesOf(owner: NeighborTeLink): string[] {
    const names = this.names.get(owner) ?? owner.dataLinks.map(({ id }) => `${owner.id}/${id}`);
    this.names.set(owner, names);
    return names;
  }

  /** The data links that are guilty or unlocalised. */
  private suspectsOf(owner: NeighborTeLink): Member[] {
    const suspects: Member[] = [];
    this.namesOf(owner).forEach((name, index) => {
      const span = this.spans.get(name);
      if (!span?.guilt.transmit && !span?.guilt.receive && span?.unlocalisedSince === undefined) return;
      suspects.push({ config: owner.dataLinks[index] as DataLinkConfig, span });
    });
    return suspects;
  }

  private setAlarms(id: string): void {
    const owner = this.owners.get(id);
    const watched = owner && isWatched(owner) ? this.suspectsOf(owner).filter(({ config }) => isWatched(config)) : [];
    const set = (
      kind: AlarmKind,
      direction: Direction,
      what: string,
      chosen: (span: Span) => boolean | undefined,
    ): void => {
      const some = watched.filter(({ span }) => chosen(span));
      const name = some[0]?.span.evidence.name;
      if (!owner || name === undefined) return this.kernel.alarms.clear(kind, `${id}/${direction}`);
      const [upstream, downstream] = endsOf(this.kernel.node, owner, direction);
      const message = `TE link ${id} ${what} from ${upstream} to ${downstream}, on ${dataLinksText(some.map(({ config }) => config.id))}`;
      const { node } = this.kernel;
      const riders = some.map(({ config, span }) => ({
        config,
        circuit: circuitOn(node, owner, config, span.evidence),
      }));
      this.kernel.alarms.raise(
        kind,
        `${id}/${direction}`,
        message,
        kind === lmpAlarms.unlocalised ? signalRef(name) : spanRef(name, direction),
        ridersOf(node, riders),
        workOn(some.map(({ span }) => span.evidence)),
      );
    };
    for (const direction of DIRECTIONS) {
      const stopsTraffic = ({ guilt, evidence }: Span): boolean =>
        guilt[direction]?.status === 'fail' && evidence.isAllocated;
      set(lmpAlarms.spanFailed, direction, 'has failed', stopsTraffic);
      set(lmpAlarms.spanImpaired, direction, 'is impaired', (span) => span.guilt[direction] && !stopsTraffic(span));
    }
    set(
      lmpAlarms.unlocalised,
      'receive',
      'has a bad signal of unknown origin',
      (span) => span.unlocalisedSince !== undefined && span.evidence.isAllocated,
    );
  }
}
