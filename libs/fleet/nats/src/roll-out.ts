import { setTimeout as sleep } from 'node:timers/promises';
import type { ConfigChange, NodeConfig } from '@belay/config';
import type { ControlReply, ControlRequest, ReloadRequest } from '@belay/control';
import { healthOf, regressionsOf, type Ask, type Health, type Regression } from './health';
import { fellowMembers, opticalNeighbors, wavesOf } from './waves';

export interface RollOutOptions {
  /** How long each wave is watched before it is confirmed. */
  watchMs: number;
  dryRun?: boolean;
  force?: boolean;
  /** Codes of alarms that halt nothing. */
  tolerate?: string[];
  /** The revision that a node must be at, if any. */
  ifRevision?(node: string): number | undefined;
  sourceOf(node: string): ReloadRequest['source'];
  onResult?(result: NodeResult): unknown;
}

export interface NodeResult {
  node: string;
  outcome: 'unchanged' | 'planned' | 'applied' | 'refused' | 'rolled-back' | 'unconfirmed' | 'not-reached';
  /** From 1. */
  wave?: number;
  changes: ConfigChange[];
  reasons: string[];
}

const POLL_MS = 500;
/** A node rolls back by itself this long after the watch, should the roll-out be cut off. */
const CONFIRM_MARGIN_MS = 60_000;
const NODES_AT_ONCE = 64;
const OPTICAL_KINDS = ['neighbor', 'control channel', 'TE link', 'data link', 'cross-connect'];
/** What one end of a link raises while the other has yet to get the same change. */
const ONE_ENDED = ['lmp-mismatch', 'lmp-channel-down', 'lmp-test-failed', 'lightpath-blocked'];

async function inBatches<Item>(items: readonly Item[], act: (item: Item) => Promise<void>): Promise<void> {
  for (let start = 0; start < items.length; start += NODES_AT_ONCE) {
    await Promise.all(items.slice(start, start + NODES_AT_ONCE).map(act));
  }
}

const addsCircuit = ({ action, kind, isDerived }: ConfigChange): boolean =>
  action === 'add' && (kind === 'circuit' || isDerived === true);

/** New circuits disturb nothing, and work only once all their nodes have them, so they go everywhere at once. */
const onlyAddCircuits = (results: readonly NodeResult[]): boolean =>
  results.every(({ changes }) => changes.every(addsCircuit));

const carried = (health: Health | undefined): number =>
  [...(health?.roles.values() ?? [])].filter((role) => role === 'active').length;

/** Takes a configuration to a fleet, one member of each group at a time, and the one that carries least first. */
export class RollOut {
  private readonly results = new Map<string, NodeResult>();
  private readonly before = new Map<string, Health>();
  private readonly proposed = new Map<string, NodeConfig>();
  private readonly reloaded = new Set<string>();
  private readonly fellows: Map<string, Set<string>>;
  private readonly neighbors: Map<string, string[]>;
  private halted = false;

  constructor(
    nodes: readonly NodeConfig[],
    private readonly ask: Ask,
    private readonly options: RollOutOptions,
  ) {
    this.fellows = fellowMembers(nodes);
    this.neighbors = opticalNeighbors(nodes);
    for (const { name } of nodes) this.results.set(name, { node: name, outcome: 'planned', changes: [], reasons: [] });
  }

  async run(): Promise<{ ok: boolean; nodes: NodeResult[] }> {
    const all = [...this.results.values()];
    await inBatches(all, (result) => this.dryRun(result));
    const planned = all.filter(({ outcome }) => outcome === 'planned');
    const waves = this.wavesFor(planned);
    const watchMs = onlyAddCircuits(planned) ? 0 : this.options.watchMs;
    for (const [index, names] of waves.entries()) {
      const wave = names.map((name) => Object.assign(this.results.get(name) as NodeResult, { wave: index + 1 }));
      await inBatches(wave, async (result) => {
        if (this.options.dryRun) this.conclude(result, 'planned');
        else if (this.halted) this.conclude(result, 'not-reached');
        else await this.attempt(result, watchMs);
      });
    }
    return { ok: !this.halted, nodes: all };
  }

  /** After a dry run: what the nodes would run if all went ahead, wave by wave, and the nodes that change and did not say. */
  get proposal(): { waves: NodeConfig[][]; mute: string[] } {
    const changing = [...this.results.values()].filter(({ outcome }) => outcome !== 'unchanged');
    return {
      waves: this.wavesFor(changing).map((wave) => wave.flatMap((node) => this.proposed.get(node) ?? [])),
      mute: changing.flatMap(({ node }) => (this.proposed.has(node) ? [] : node)),
    };
  }

  private wavesFor(results: readonly NodeResult[]): string[][] {
    const load = (node: string): number => carried(this.before.get(node));
    const order = results.map(({ node }) => node).sort((a, b) => load(a) - load(b));
    return onlyAddCircuits(results) ? [order] : wavesOf(order, this.fellows);
  }

  /** Nothing changes anywhere unless every node can be reached and would take its part. */
  private async dryRun(result: NodeResult): Promise<void> {
    try {
      const how = { dryRun: true, withProposed: this.options.dryRun };
      const { ok, message, changes = [], interrupted, proposed } = await this.reload(result.node, how);
      if (proposed) this.proposed.set(result.node, proposed);
      result.changes = changes;
      if (!ok || interrupted) throw new Error(message);
      this.before.set(result.node, await healthOf(result.node, this.ask));
      if (changes.length === 0) this.conclude(result, 'unchanged');
    } catch (error) {
      this.conclude(result, 'refused', [(error as Error).message]);
    }
  }

  private async attempt(result: NodeResult, watchMs: number): Promise<void> {
    const { node } = result;
    const confirmMs = watchMs + CONFIRM_MARGIN_MS;
    let reasons: string[] = [];
    try {
      const { ok, message } = await this.reload(node, { confirmMs });
      if (!ok) return this.conclude(result, 'refused', [message]);
      this.reloaded.add(node);
      reasons = await this.watch(result, watchMs).catch((error: Error) => [error.message]);
      const verdict: ControlRequest = { type: reasons.length > 0 ? 'rollback' : 'confirm' };
      const reply = await this.ask(node, verdict);
      if (!reply.ok) throw new Error(reply.message);
      this.conclude(result, reasons.length > 0 ? 'rolled-back' : 'applied', reasons);
    } catch (error) {
      this.conclude(result, 'unconfirmed', [...reasons, (error as Error).message]);
    }
  }

  /** A regression that affects service ends the watch at once. Any other counts only if it is still there at the end. */
  private async watch(result: NodeResult, watchMs: number): Promise<string[]> {
    const end = performance.now() + watchMs;
    for (;;) {
      await sleep(Math.max(0, Math.min(POLL_MS, end - performance.now())));
      const regressions = await this.regressions(result);
      const isOver = performance.now() >= end || regressions.some(({ serviceAffecting }) => serviceAffecting);
      if (isOver) return regressions.map(({ text }) => text);
    }
  }

  private async regressions({ node, changes }: NodeResult): Promise<Regression[]> {
    const fellows = [...(this.fellows.get(node) ?? [])];
    // A bundle or service that only some members have yet is unprotected until the last has had its turn.
    const isHalfWay =
      fellows.some((fellow) => this.results.get(fellow)?.outcome === 'planned') &&
      changes.some(
        ({ kind, action, key }) => ['bundle', 'service'].includes(kind) && (action !== 'change' || key === 'shutdown'),
      );
    const tolerated = [
      ...(this.options.tolerate ?? []),
      ...(isHalfWay ? ['redundancy-lost'] : []),
      ...(this.awaitsNeighbor(node) ? ONE_ENDED : []),
    ];
    const found = [node, ...fellows].map(async (one) => {
      const health: [Health, Health] = [this.before.get(one) as Health, await healthOf(one, this.ask)];
      return regressionsOf(one, health, this.results.get(one)?.changes ?? [], tolerated);
    });
    return (await Promise.all(found)).flat();
  }

  private awaitsNeighbor(node: string): boolean {
    const { wave = 0 } = this.results.get(node) ?? {};
    return (this.neighbors.get(node) ?? []).some((neighbor) => {
      const { outcome, changes = [], wave: theirs = Infinity } = this.results.get(neighbor) ?? {};
      const isLater = theirs > wave || (theirs === wave && !this.reloaded.has(neighbor));
      return outcome === 'planned' && isLater && changes.some(({ kind }) => OPTICAL_KINDS.includes(kind));
    });
  }

  private reload(
    node: string,
    how: Pick<ReloadRequest, 'dryRun' | 'withProposed' | 'confirmMs'>,
  ): Promise<ControlReply> {
    const { sourceOf, force, ifRevision } = this.options;
    return this.ask(node, { type: 'reload', source: sourceOf(node), force, ifRevision: ifRevision?.(node), ...how });
  }

  private conclude(result: NodeResult, outcome: NodeResult['outcome'], reasons: string[] = []): void {
    Object.assign(result, { outcome, reasons });
    if (reasons.length > 0) this.halted = true;
    this.options.onResult?.(result);
  }
}
