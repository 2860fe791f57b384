import type { FleetPicture, Health, Ladder, NodeDetail, RecordDetail, Some, StandingAlarm } from '@belay/console-api';
import { VIEWS } from '@belay/control';
import { NotFoundError, type Archive, type NodeLog, type NodeState } from '@belay/forensics';
import { LRUCache } from 'lru-cache';
import { graphOf, type Drawn } from './graph';
import { matcher } from './search';
import { stateOrExcuse } from './node-state';
import { recordDetail } from './record-detail';
import { Timeline, type Setting } from './timeline';
import { topologyEdgesOf, type TopologyEdge } from './topology-edges';
import { healthOf, isSilent, nodeHealthOf, type NodeHealth } from './node-health';
import { THE_END, type Watch } from './watch';

/** Without `at`, the end of the logs. */
export interface Question extends Partial<Setting> {
  at?: number;
  node?: string;
  search?: string;
  find?: string;
  actor?: string;
}

const MOST = { drawn: 16, alarms: 100, rows: 100, actors: 300, notes: 3 };
const SEVERITIES = ['critical', 'major', 'minor', 'warning'];
const WORST_FIRST: Health[] = ['silent', 'failed', 'warning', 'ok', 'unknown'];

const some = <Row>(rows: Row[], most: number): Some<Row> => ({ rows: rows.slice(0, most), total: rows.length });

/** On a miss, `memo` calls the function that it is given as its context. */
const cacheOf = <Value extends object>(max: number): LRUCache<string, Value, () => Value> =>
  new LRUCache({ max, memoMethod: (_key, _stale, { context }) => context() });

type NodeHealthOf = (node: string) => NodeHealth | undefined;

/** The gravest first, and of those the latest. */
function alarmsOf(nodes: NodeHealth[], search: string | undefined): StandingAlarm[] {
  const matches = matcher(search);
  return nodes
    .flatMap(({ name, alarms }) => alarms.map((alarm) => ({ ...alarm, node: name })))
    .filter(({ node, code, message }) => matches(node, code, message))
    .sort((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) || b.since.localeCompare(a.since));
}

/** Answers the page's questions. Each answer is bounded, however large the fleet and its logs are. */
export class Answers {
  private readonly states = cacheOf<NodeState>(4 * MOST.drawn);
  private readonly topologyEdges = new WeakMap<NodeState, TopologyEdge[]>();
  private readonly timelines = cacheOf<Timeline>(4);

  constructor(readonly watch: Watch) {}

  private get archive(): Archive {
    return this.watch.source.archive;
  }

  fleet(question: Question): FleetPicture {
    const { watch, archive } = this;
    const { source, span } = watch;
    const isPast = question.at !== undefined;
    const nodeHealth = this.nodeHealthAt(question);
    const drawn = this.choose(question).map((node) => this.drawn(node, question, nodeHealth));
    const { omitted, ...graph } = graphOf(drawn, (name) => archive.logOf(name) !== undefined);
    const nodes = archive.nodes.map((name) => ({ name, health: this.healthNow(name) }));
    const speaking = isPast
      ? drawn.filter((each) => !each.isSilent)
      : nodes.flatMap(({ name, health }) => (health === 'silent' ? [] : (watch.nodeHealthOf(name) ?? [])));
    const alarms = alarmsOf(speaking, question.search);
    return {
      ...graph,
      nodes,
      isLive: source.refresh !== undefined,
      trouble: source.trouble?.(),
      span: span.from <= span.to ? span : { from: 0, to: 0 },
      alarms: alarms.slice(0, MOST.alarms),
      alarmCount: alarms.length,
      notes: this.notesOn(drawn, omitted, isPast),
    };
  }

  node({ node = '', find, actor, ...question }: Question): NodeDetail {
    const state = this.stateAt(node, question);
    const matches = matcher(find);
    const actors = state
      .actors()
      .filter(({ kind, id, state }) => `${kind}/${id}` === actor || matches(`${kind} ${id}`, state));
    const named = actors.find(({ kind, id }, index) => index >= MOST.actors && `${kind}/${id}` === actor);
    const views = VIEWS.map((name) => {
      const rows = state.view(name).flatMap((row) => (matches(...Object.values(row)) ? { ...row } : []));
      return { name, ...some(rows, MOST.rows) };
    });
    const nodeHealth = this.nodeHealthAt(question);
    const isDoubtful = state.condition !== 'last-known' || isSilent(nodeHealth(node) as NodeHealth, nodeHealth);
    return {
      note: isDoubtful ? state.note : undefined,
      actors: some(named ? actors.with(MOST.actors - 1, named) : actors, MOST.actors),
      views: views.filter(({ total }) => total > 0),
    };
  }

  ladder(setting: Setting, start: number): Ladder {
    return this.timelineOf(setting).ladder(start);
  }

  record(node: string, seq: number, time?: number): RecordDetail {
    const entry = this.logOf(node, time).entry(seq);
    if (!entry) throw new NotFoundError(`${node}’s log has no record ${seq}.`);
    return recordDetail(this.archive, entry);
  }

  private nodeHealthAt(question: Question): NodeHealthOf {
    const known = cacheOf<NodeHealth>(this.archive.nodes.length + 1);
    const read = (node: string): NodeHealth => {
      if (question.at === undefined) return this.watch.read(node);
      const time = this.timeOn(node, question);
      return nodeHealthOf(this.archive, this.logOf(node, time), time);
    };
    return (node) => this.archive.logOf(node) && known.memo(node, { context: () => read(node) });
  }

  private drawn(node: string, question: Question, healthOfNode: NodeHealthOf): Drawn {
    const nodeHealth = healthOfNode(node) as NodeHealth;
    const state = this.stateAt(node, question);
    const { condition, note, config } = state;
    const topologyEdges =
      this.topologyEdges.get(state) ?? topologyEdgesOf(state, (name) => this.archive.nodeCalled(name, config));
    this.topologyEdges.set(state, topologyEdges);
    const seen = { ...nodeHealth, condition, note };
    return { ...seen, routerId: config?.routerId, topologyEdges, isSilent: isSilent(seen, healthOfNode) };
  }

  private notesOn(drawn: Drawn[], omitted: number, isPast: boolean): string[] {
    const { source, notes } = this.watch;
    const total = this.archive.nodes.length;
    const doubts = drawn.flatMap(({ name, condition, note = '' }) => {
      if (condition === 'unknown') return note;
      return !isPast && source.isAbsent?.(name) ? `${name} is not heard on NATS: this is its last known state.` : [];
    });
    const part = `${drawn.length} of ${total} nodes are drawn${isPast ? ', and only their alarms listed' : ''}.`;
    return [
      ...(source.notes?.() ?? []),
      ...notes,
      total === 0 ? 'No node has written a log yet.' : '',
      drawn.length < total ? `${part} Choose a node to see its neighbours.` : '',
      omitted > 0 ? `${omitted} more peers without logs are not drawn.` : '',
      ...doubts.slice(0, MOST.notes),
    ].filter(Boolean);
  }

  private logOf(node: string, time?: number): NodeLog {
    const log = this.archive.logOf(node, time);
    if (!log) throw new NotFoundError(`There is no log of ${node}.`);
    return log;
  }

  private timelineOf({ lanes, from, to }: Setting): Timeline {
    const ends = lanes.map((node) => this.archive.logOf(node, to)?.entryAt(to + 60_000)?.record.seq);
    return this.timelines.memo(JSON.stringify([lanes, from, to, ends]), {
      context: () => new Timeline(this.archive, { lanes, from, to }),
    });
  }

  /** What a node's own clock showed at the moment of a question. */
  private timeOn(node: string, { at = THE_END, lanes, from, to }: Question): number {
    const isInTimeline = at !== THE_END && lanes && from !== undefined && to !== undefined;
    return isInTimeline ? this.timelineOf({ lanes, from, to }).timeOn(node, at) : at;
  }

  private stateAt(node: string, question: Question): NodeState {
    const time = this.timeOn(node, question);
    const log = this.logOf(node, time);
    const { seq = 0, time: last } = log.entryAt(time)?.record ?? {};
    const isLatest = log.entry(seq + 1) === undefined;
    // A peer's name is resolved by its log, which may come later.
    const key = JSON.stringify([node, log.logId, seq, last === time, isLatest, this.archive.logs.length]);
    return this.states.memo(key, { context: () => stateOrExcuse(log, time) });
  }

  private healthNow(node: string): Health {
    const { watch } = this;
    const nodeHealth = watch.nodeHealthOf(node);
    if (nodeHealth && isSilent(nodeHealth, (far) => watch.nodeHealthOf(far))) return 'silent';
    return !nodeHealth || watch.source.isAbsent?.(node) ? 'unknown' : healthOf(nodeHealth);
  }

  /** A small fleet whole; of a large one, what was asked for or else the worst node, and those nearest to it. */
  private choose({ lanes = [], node }: Question): string[] {
    const { nodes } = this.archive;
    const asked = [node ?? [], lanes].flat().filter((name) => this.archive.logOf(name));
    if (nodes.length <= MOST.drawn) return nodes;
    const rank = (name: string): number => WORST_FIRST.indexOf(this.healthNow(name));
    const worst = (): string => nodes.reduce((one, other) => (rank(other) < rank(one) ? other : one));
    const chosen = new Set(asked.length > 0 ? asked : [worst()]);
    for (const name of chosen) {
      for (const far of this.watch.read(name).hears.keys()) {
        if (chosen.size < MOST.drawn && this.archive.logOf(far)) chosen.add(far);
      }
    }
    return nodes.filter((name) => chosen.has(name));
  }
}
