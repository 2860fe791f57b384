import { hash } from 'node:crypto';
import { isoTime, listOf, sameJson } from '@belay/actors';
import { nodesOfCircuit } from '@belay/circuits';
import { type NodeCircuit, type NodeConfig, parseWrittenCircuit, scalars, writeCircuit } from '@belay/config';
import {
  busy,
  type ChangeItem,
  type ChangeRequest,
  type ChangeState,
  type ControlReply,
  type Holdings,
  invalid,
  type SettleRequest,
  type WaitingChange,
} from '@belay/control';
import * as z from 'zod';
import type { PreparedChange, Stored } from './history';
import { carriesPackets, faultOfChanges, makeChange } from './ownership';
import type { RunningConfig } from './running-config';

const MAX_OPEN = { prepared: 256, waiting: 20_000, dropped: 10_000 };
const REMOVED_IDS_KEPT = 10_000;
const names = z.array(scalars.nodeName).optional();
const itemsSchema = z.array(
  z.strictObject({
    id: scalars.circuitId,
    settings: z.unknown().optional(),
    addresses: z.record(scalars.nodeName, scalars.ipv4).optional(),
    version: z.string().optional(),
    needs: names,
    keepers: names,
  }),
);

const stateReply = (change: ChangeState, warnings?: string[]): ControlReply => ({
  ok: true,
  message: '',
  change,
  warnings,
});

/**
 * This node's side of a two-phase commit. A prepared change is on the disk, holds its circuits, and is sure to fit. Whoever
 * finds one abandoned first fences it on every node, so that its author can no longer commit it, and then decides.
 */
export class CircuitChanges {
  /** When each change that is not fenced becomes overdue. A restart fences them all. */
  private readonly deadlines = new Map<string, number>();
  /** Changes that must not be prepared here any more, should their request still be on its way. */
  private readonly dropped = new Set<string>();

  /** `hazardsOf` says what a configuration would light on links that are unfit. */
  constructor(
    private readonly running: RunningConfig,
    private readonly hazardsOf: (config: NodeConfig) => string[],
  ) {}

  get hasOpen(): boolean {
    const { prepared, waiting } = this.running.history.stored;
    return prepared.length + waiting.length > 0;
  }

  /** For `belay show status`. */
  get descriptions(): string[] {
    const { prepared, waiting } = this.running.history.stored;
    return [
      ...prepared.map(({ ids, by }) => `${listOf(ids)}, by ${by}: prepared, and not yet decided`),
      ...waiting.map(
        ({ id, by, needs, keepers }) =>
          `${id}, by ${by}: waits for ${needs.filter((node) => !keepers.includes(node)).join(', ')}`,
      ),
    ];
  }

  /** Without `ids`, of every circuit. With none, of no circuit but of every change that waits. */
  holdings(ids: readonly string[] | undefined): Holdings {
    const { current, history } = this.running;
    const { name, address, peers, routerId, lmp } = current.config;
    const wanted = ids && new Set(ids);
    const isAsked = (id: string): boolean => wanted?.has(id) ?? true;
    const circuits = ids ? ids.flatMap((id) => this.running.table.get(id) ?? []) : (current.config.circuits ?? []);
    const waiting = history.stored.waiting.filter(({ id }) => wanted?.size === 0 || isAsked(id));
    const versionOf = this.versions();
    return {
      addresses: Object.fromEntries([...peers, { name, address }].map((party) => [party.name, party.address])),
      lmp: lmp && {
        nodeId: routerId,
        neighbors: lmp.neighbors.map((each) => ({
          name: each.name,
          nodeId: each.nodeId,
          teLinks: each.teLinks.map(({ id }) => String(id)),
        })),
      },
      circuits: circuits.map((one) => ({
        id: one.id,
        owner: one.owner,
        settings: writeCircuit(one),
        addresses: one.addresses,
      })),
      waiting,
      removed: wanted ? (history.stored.removed ?? []).flatMap(({ id }) => (wanted.has(id) ? id : [])) : [],
      versions: Object.fromEntries([...circuits, ...waiting].map(({ id }) => [id, versionOf(id) as string])),
      prepared: history.stored.prepared.map(({ id, nodes, ids: own }) => ({
        id,
        nodes,
        circuits: own.filter(isAsked),
        isOverdue: (this.deadlines.get(id) ?? 0) <= performance.now(),
      })),
    };
  }

  propose(request: ChangeRequest, by: string): Promise<ControlReply> {
    return this.running.enqueue(async () => {
      const read = this.read(request, by);
      if ('ok' in read) return read;
      const { change, items } = read;
      const refusal = this.obstacle(request, items);
      if (refusal) return refusal;
      const checked = this.check(change, request);
      if (!checked.ok || request.step === 'check') return checked;
      if (request.step === 'wait') return this.keepWaiting(change, items);
      await this.tryHost(change);
      await this.store({ prepared: [...this.running.history.stored.prepared, change] });
      this.deadlines.set(change.id, performance.now() + request.holdMs);
      return checked;
    });
  }

  settle({ id, step }: SettleRequest): Promise<ControlReply> {
    return this.running.enqueue(async () => {
      const { history } = this.running;
      const { prepared, waiting } = history.stored;
      const change = prepared.find((each) => each.id === id);
      if (history.hasMade(id)) return stateReply('made');
      if (change && (step === 'complete' || (step === 'commit' && this.deadlines.has(id)))) return this.make(change);
      this.deadlines.delete(id);
      if (change && step !== 'drop') return stateReply('prepared');
      if (this.dropped.add(id).size > MAX_OPEN.dropped)
        this.dropped.delete(this.dropped.values().next().value as string);
      const rest = {
        prepared: prepared.filter((each) => each !== change),
        waiting: waiting.filter((each) => each.change !== id),
      };
      return stateReply('dropped', await this.running.keep(rest));
    });
  }

  private versions(): (id: string) => string | undefined {
    const waiting = new Map(this.running.history.stored.waiting.map(({ id, change }) => [id, change]));
    return (id) => {
      const circuit = this.running.table.get(id);
      if (!circuit && !waiting.has(id)) return undefined;
      return hash(
        'sha1',
        JSON.stringify([circuit && writeCircuit(circuit), circuit?.owner, waiting.get(id)]),
        'base64url',
      );
    };
  }

  private read(
    { id, owner, nodes, items: json }: ChangeRequest,
    by: string,
  ): { change: PreparedChange; items: ChangeItem[] } | ControlReply {
    const { name, address } = this.running.current.config;
    try {
      const items = itemsSchema.parse(JSON.parse(json));
      const circuits = items.flatMap((item): NodeCircuit[] => {
        const { settings, addresses } = item;
        if (settings === undefined || !addresses) return [];
        const circuit = { id: item.id, ...parseWrittenCircuit(settings), owner, addresses };
        const own = nodesOfCircuit(circuit);
        // A lightpath does not name the node at which it ends.
        if (!own.includes(name) && !(circuit.lightpath && name in addresses)) return [];
        if (addresses[name] !== address || !own.every((node) => node in addresses))
          throw new Error(`the addresses of ${item.id} are wrong`);
        return [circuit];
      });
      const ids = items.map((item) => item.id);
      if (new Set(ids).size < ids.length) throw new Error('it names a circuit twice');
      return { change: { id, owner, by, nodes, ids, circuits }, items };
    } catch (error) {
      return invalid(`${name} cannot read the change: ${(error as Error).message.slice(0, 1000)}.`);
    }
  }

  /** Why the change cannot be taken now, whether or not it fits. */
  private obstacle({ id, ifRevision }: ChangeRequest, items: readonly ChangeItem[]): ControlReply | undefined {
    const { history, current } = this.running;
    const { prepared, confirmed } = history.stored;
    const { name } = current.config;
    const fault = this.running.revisionFault(ifRevision);
    if (fault) return { ok: false, message: fault };
    if (confirmed !== undefined) return busy(`A reload of ${name} awaits confirmation.`);
    if (this.dropped.has(id) || history.hasMade(id)) return busy('The change took too long, and was given up.');
    if (prepared.length >= MAX_OPEN.prepared) return busy(`${prepared.length} changes are under way on ${name}.`);
    const [held, versionOf] = [new Set(prepared.flatMap(({ ids }) => ids)), this.versions()];
    const moved = items.find((item) => held.has(item.id) || item.version !== versionOf(item.id));
    return moved && busy(`Someone else is changing ${moved.id} on ${name}.`);
  }

  /** It must fit whether or not the other prepared changes are made. */
  private check(change: PreparedChange, { withProposed, force }: ChangeRequest): ControlReply {
    const { table, history, current } = this.running;
    const { prepared, lacksDataplane } = history.stored;
    const [packets, lightpaths] = [
      change.circuits.filter(carriesPackets),
      change.circuits.filter(({ lightpath }) => lightpath),
    ];
    if (lacksDataplane && packets.length > 0) {
      const message = `${current.config.name} names no dataplane, so it would carry nothing. Add one to its settings.`;
      return { ok: false, message, faults: Object.fromEntries(packets.map(({ id }) => [id, message])) };
    }
    const { fault, faults, takenPwIds, undo } = makeChange(table, change);
    const terms = fault ? undefined : Object.fromEntries(change.circuits.map(({ id }) => [id, table.termsOf(id)]));
    const proposed = withProposed && !fault ? table.config() : undefined;
    const hazards = fault || force || lightpaths.length === 0 ? [] : this.hazardsOf(table.config());
    undo();
    if (fault) return { ok: false, message: fault, faults, takenPwIds };
    if (hazards.length > 0) {
      const message = `${listOf(hazards)}. Mend that, choose another data link, or use --force.`;
      return { ok: false, message, faults: Object.fromEntries(lightpaths.map(({ id }) => [id, message])) };
    }
    const clash = prepared.length > 0 && faultOfChanges(table, [...prepared, change]);
    return clash ? busy(`Another change is under way, and ${clash}`) : { ok: true, message: '', terms, proposed };
  }

  /** A new peer may need a socket that the host refuses, and a commit must not fail. */
  private async tryHost(change: PreparedChange): Promise<void> {
    const { running } = this;
    const { table, current } = running;
    const { undo } = makeChange(table, change);
    const peers = table.peers();
    undo();
    const known = new Map(current.config.peers.map((peer) => [peer.name, peer]));
    const needed = peers.filter((peer) => !known.has(peer.name) || (peer.bfd && !known.get(peer.name)?.bfd));
    if (needed.length === 0) return;
    for (const peer of needed) known.set(peer.name, peer);
    await running.prepareHost({ ...current, config: { ...current.config, peers: [...known.values()] } });
    await running.prepareHost(current);
  }

  private async keepWaiting(
    { id: change, owner, by, ids }: PreparedChange,
    items: readonly ChangeItem[],
  ): Promise<ControlReply> {
    const [since, replaced] = [isoTime(Date.now()), new Set(ids)];
    const waiting = [
      ...this.running.history.stored.waiting.filter(({ id }) => !replaced.has(id)),
      ...items.map(({ id, settings, needs = [], keepers = [] }): WaitingChange => ({
        id,
        change,
        owner,
        by,
        since,
        settings,
        needs,
        keepers,
      })),
    ];
    if (waiting.length > MAX_OPEN.waiting)
      return { ok: false, message: `At most ${MAX_OPEN.waiting} changes can wait on one node.` };
    await this.store({ waiting });
    return { ok: true, message: '' };
  }

  /** A promise that is not on the disk is not given. */
  private async store(changes: Partial<Pick<Stored, 'prepared' | 'waiting'>>): Promise<void> {
    const { history, current } = this.running;
    const { prepared, waiting } = history.stored;
    try {
      await history.record(changes);
    } catch (error) {
      await this.running.keep({ prepared, waiting });
      throw new Error(`${current.config.name} cannot store the change: ${(error as Error).message}.`, { cause: error });
    }
  }

  private async make(change: PreparedChange): Promise<ControlReply> {
    const { running } = this;
    const { table, current, history } = running;
    const { id: made, by, owner, ids } = change;
    const [own, before] = [new Set(ids), ids.map((id) => table.get(id))];
    const rest: Partial<Stored> = {
      prepared: history.stored.prepared.filter(({ id }) => id !== made),
      waiting: history.stored.waiting.filter(({ id }) => !own.has(id)),
    };
    const { hostChanges } = table;
    const { fault, undo } = makeChange(table, change);
    const [next, needsHost] = [{ ...current, config: table.config() }, table.hostChanges !== hostChanges];
    const deeds = ids.flatMap((id, index) => {
      const [old, now] = [before[index], table.get(id)];
      return sameJson(old, now) ? [] : `${!old ? 'add' : now ? 'change' : 'remove'} circuit ${id}`;
    });
    const gone = ids.flatMap((id, index) => (before[index] && !table.get(id) ? { id } : []));
    const { removed = [] } = history.stored;
    try {
      if (fault) throw new Error(fault);
      if (needsHost) await running.prepareHost(next);
      else running.refreshHostSoon();
    } catch (error) {
      undo();
      throw error;
    }
    this.deadlines.delete(made);
    if (gone.length > 0) rest.removed = [...removed.filter(({ id }) => !own.has(id)), ...gone].slice(-REMOVED_IDS_KEPT);
    const stored =
      deeds.length > 0
        ? running.take(next, { by, source: owner, summary: listOf(deeds) }, rest, made)
        : running.keep(rest, { made });
    return stateReply('made', await stored);
  }
}
