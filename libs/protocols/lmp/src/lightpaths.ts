import { causedBy, commonReasons, isoTime, type Kernel, type Timers, type ViewRow } from '@belay/actors';
import type { LightEvidence, Owner, PortEvidence } from '@belay/circuits';
import { fibreKey, fibresByName, type Fibre, type LightpathConfig, type NodeConfig } from '@belay/config';
import type { Obstacle } from './admission';
import { lmpAlarms } from './alarms';
import type { ControlChannels } from './control-channels';
import type { Hardware } from './hardware';
import type { Inventory } from './inventory';
import { conditionOf, type Condition, type Port } from './lightpath-condition';
import { doubtAbout } from './link-condition';
import { remoteIdOf, type LinkRow } from './link-row';
import { lmpReasons } from './reasons';
import { shownSignalOf } from './view';

/** The kinds of a lightpath's transitions: its `LightState`, planned work on its links, and the proof of their wiring. */
export const LIGHTPATH_KINDS = { state: 'lightpath', work: 'lightpath-work', proof: 'lightpath-proof' } as const;

/** A row of the gateway's view `lightpaths`. */
export interface LightpathRow extends ViewRow {
  customer?: string;
  description?: string;
  owner?: Owner;
  isUnnamed?: true;
  /** `waiting` for a test, or `blocked` by a link that is unfit. Absent once this node has lit it. */
  held?: 'waiting' | 'blocked' | 'shut down';
  /** The hardware has yet to confirm one of its cross-connects. */
  isUnconfirmed: boolean;
  light: LightEvidence;
}

/** What a snapshot keeps of a lightpath. `work` and `proof` are the states of those kinds. */
export interface Lightpath extends Pick<LightpathRow, 'customer' | 'description' | 'owner' | 'isUnnamed' | 'held'> {
  route?: string[];
  ports: { name: string; isInput: boolean; isOutput: boolean }[];
  obstacle?: Obstacle;
  condition?: Condition;
  since: number;
  work: 'none' | 'under way';
  proof: 'proven' | 'unproven';
}

/** Time for the hardware to make a cross-connect. */
const LATE_ALARM_MS = 5000;

/** The state of this node's part of each lightpath, with its transitions and alarms. */
export class Lightpaths {
  private readonly rows: Map<string, Lightpath>;
  private readonly lateAlarms: Timers;
  private readonly stale = new Set<string>();

  constructor(
    private readonly kernel: Kernel,
    private readonly parts: { inventory: Inventory; channels: ControlChannels; hardware: Hardware },
  ) {
    this.rows = kernel.table('lmp-lightpaths');
    this.lateAlarms = kernel.timers('lightpath-alarm', (id) => this.raise(id));
    kernel.whenStepIsQuiet(() => {
      if (this.stale.size === 0) return false;
      for (const id of this.stale) this.update(id);
      this.stale.clear();
      return false;
    });
  }

  configure(all: readonly LightpathConfig[], obstacles: ReadonlyMap<string, Obstacle>): void {
    const { inventory } = this.parts;
    const circuits = new Map(all.flatMap(({ id, fibres }) => fibres.map(({ name }) => [name, id] as const)));
    for (const link of inventory.links.values()) {
      const circuit = circuits.get(link.name);
      if (circuit !== link.circuit) inventory.touchLink(Object.assign(link, { circuit }));
    }
    const ids = new Set(all.map(({ id }) => id));
    for (const id of this.rows.keys()) if (!ids.has(id)) this.remove(id);
    for (const { id, short, isUnnamed, customer, description, fibres, passages } of all) {
      const { condition, since = this.kernel.time, work = 'none', proof = 'proven' } = this.rows.get(id) ?? {};
      const ports = fibres.map(({ name }) => ({
        name,
        isInput: short !== undefined || passages.some(([, from]) => from === name),
        isOutput: short !== undefined || passages.some(([to]) => to === name),
      }));
      const isLit = !short && ports.some(({ name }) => inventory.links.get(name)?.feed !== undefined);
      const obstacle = isLit ? undefined : obstacles.get(id);
      const held = short?.shutdown ? 'shut down' : obstacle && (obstacle.isBlocked ? 'blocked' : 'waiting');
      const [owner, route] = [short?.owner, short?.lightpath];
      this.rows.set(id, {
        customer,
        description,
        owner,
        isUnnamed,
        held,
        route,
        ports,
        obstacle,
        condition,
        since,
        work,
        proof,
      });
      this.stale.add(id);
    }
  }

  follow(links: readonly LinkRow[]): void {
    for (const { circuit } of links) if (circuit !== undefined) this.stale.add(circuit);
  }

  view(node: NodeConfig): LightpathRow[] {
    return Array.from(this.rows, ([name, row]) => {
      const { customer, description, owner, isUnnamed, held, route, since } = row;
      const { state, reason, isCause } = row.condition as Condition;
      const ports = this.portsOf(row);
      const isEnd = !route || ports.length < 2 || undefined;
      const light: LightEvidence = {
        ...{ name, state, reason: reason.text, isCause, isEnd, route },
        unproven: held ? undefined : this.doubtAbout(ports),
        ports: ports.map(({ link }) => portEvidence(node, link)),
      };
      const isUnconfirmed = ports.some(({ link }) => link.isUnconfirmed);
      return {
        customer,
        description,
        owner,
        isUnnamed,
        held,
        isUnconfirmed,
        light,
        since: isoTime(since),
        reason: reason.text,
      };
    });
  }

  private portsOf({ ports }: Lightpath): Port[] {
    const { inventory, channels } = this.parts;
    return ports.map(({ name, isInput, isOutput }) => {
      const link = inventory.links.get(name) as LinkRow;
      const teLink = inventory.teLinkOf(link).data;
      return { link, teLink, isInput, isOutput, isHeard: channels.isUp(teLink.neighbor) };
    });
  }

  private doubtAbout(ports: readonly Port[]): string | undefined {
    const { link } = ports.find((port) => port.link.isInDoubt) ?? ports.find((port) => doubtAbout(port.link)) ?? {};
    return link && `data link ${link.name} is unproven: ${doubtAbout(link)}`;
  }

  private conditionOf({ held, obstacle, route }: Lightpath, ports: readonly Port[]): Condition {
    if (held) return { state: 'down', reason: obstacle?.reason ?? lmpReasons.shutDown(), isCause: true };
    return conditionOf(ports, { isHardwareUnheard: !this.parts.hardware.has, isHandMade: !route });
  }

  private update(id: string): void {
    const { kernel } = this;
    const row = this.rows.get(id);
    if (!row) return;
    const ports = this.portsOf(row);
    const { link: worked } = ports.find(({ link }) => link.work !== undefined) ?? {};
    const workReason = worked && lmpReasons.workMarked(worked.workAt as string, worked.work as string);
    const doubt = row.held ? undefined : this.doubtAbout(ports);
    const [before, condition] = [row.condition, this.conditionOf(row, ports)];
    const [work, proof] = [worked ? 'under way' : 'none', doubt ? 'unproven' : 'proven'] as const;
    if (work !== row.work)
      kernel.note({
        kind: LIGHTPATH_KINDS.work,
        id,
        from: row.work,
        to: work,
        reason: workReason ?? lmpReasons.workOver(),
      });
    if (proof !== row.proof)
      kernel.note({
        kind: LIGHTPATH_KINDS.proof,
        id,
        from: row.proof,
        to: proof,
        reason: doubt ? lmpReasons.doubted(doubt) : lmpReasons.allProven(),
      });
    Object.assign(row, { condition, work, proof });
    const { state, reason, alarm } = condition;
    const ref = { kind: LIGHTPATH_KINDS.state, id };
    if (state !== before?.state) {
      row.since = kernel.time;
      // It is lit again through a change of the signal that had kept it dark.
      const cause = state === 'lit' ? before?.reason.cause : reason.cause;
      kernel.note({ ...ref, from: before?.state ?? 'new', to: state, reason: causedBy(reason, cause) });
    } else if (reason.text !== before.reason.text) kernel.restate(ref, reason);
    kernel.alarms.set(
      lmpAlarms.lightpathBlocked,
      id,
      row.held === 'blocked' && `lightpath ${id} is not lit: ${reason.text}`,
      ref,
      [id],
    );
    if (alarm === 'late' && before?.alarm !== 'late') this.lateAlarms.start(id, LATE_ALARM_MS);
    if (alarm !== 'late') this.lateAlarms.stop(id);
    if (!alarm) kernel.alarms.clear(lmpAlarms.lightpathDown, id);
    else if (!this.lateAlarms.isRunning(id)) this.raise(id);
  }

  private raise(id: string): void {
    const message = `lightpath ${id} is down: ${this.rows.get(id)?.condition?.reason.text}`;
    this.kernel.alarms.raise(lmpAlarms.lightpathDown, id, message, { kind: LIGHTPATH_KINDS.state, id }, [id]);
  }

  private remove(id: string): void {
    const from = this.rows.get(id)?.condition?.state ?? 'new';
    this.rows.delete(id);
    this.lateAlarms.stop(id);
    for (const kind of [lmpAlarms.lightpathDown, lmpAlarms.lightpathBlocked]) this.kernel.alarms.clear(kind, id);
    this.kernel.note({ kind: LIGHTPATH_KINDS.state, id, from, to: 'removed', reason: commonReasons.unconfigured() });
  }
}

function portEvidence(node: NodeConfig, link: LinkRow): PortEvidence {
  const [fibre, remoteId] = [fibresByName(node).get(link.name) as Fibre, remoteIdOf(link)];
  return {
    link: link.name,
    neighbor: fibre.neighbor.name,
    farLink: remoteId === undefined ? undefined : `${fibre.teLink.remoteId}/${remoteId}`,
    fibre: fibreKey(node.routerId, fibre, remoteId),
    wavelength: link.config.wavelength,
    signal: shownSignalOf(link),
    maintenance: link.work,
  };
}
