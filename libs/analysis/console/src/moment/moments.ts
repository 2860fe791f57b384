import { inNameOrder } from '@belay/account';
import type { Ladder, MomentPicture, NodeDetail, RecordDetail } from '@belay/console-api';
import { VIEWS } from '@belay/control';
import { type Archive, type NodeLog, type NodeState, NotFoundError } from '@belay/forensics';
import { LRUCache } from 'lru-cache';
import { alarmLineOf, inAlarmOrder } from '../lists/alarm-list';
import { some } from '../lists/paging';
import { isSilent, type NodeHealth, nodeHealthOf, THE_END } from '../node-health';
import { stateOrExcuse } from '../node-state';
import { matcher } from '../search';
import type { RecordWindow, Source } from '../sources/source';
import { type Drawn, graphOf, healthOf } from './graph';
import { recordDetail } from './record-detail';
import { type Setting, SKEW_MS, Timeline } from './timeline';
import { topologyEdgesOf, type TopologyEdge } from './topology-edges';

/** Without `at`, the end of the window, or else of the logs. */
export interface Question extends Partial<Setting> {
  at?: number;
  node?: string;
}

const MOST = { drawn: 12, alarms: 100, rows: 100, actors: 300, notes: 3 };

/** On a miss, `memo` calls the function that it is given as its context. */
const cacheOf = <Value extends object>(max: number): LRUCache<string, Value, () => Value> =>
  new LRUCache({ max, memoMethod: (_key, _stale, { context }) => context() });

function windowOf({ at, from = at, to = at }: Question): RecordWindow {
  if (from === undefined || to === undefined) return { since: Infinity, until: Infinity };
  return { since: Math.min(from, at ?? from) - SKEW_MS, until: Math.max(to, at ?? to) + SKEW_MS };
}

/** A question, with the records that it is about. */
interface Opened extends Question {
  archive: Archive;
  drawn: string[];
  /** Those whose customers are drawn too. */
  subjects: Set<string>;
  /** How many peers and neighbours there was no room for. */
  omitted: number;
  healths: LRUCache<string, NodeHealth, () => NodeHealth>;
}

/** Answers what needs the nodes' own records: how they stood at a moment, and what passed between them. */
export class Moments {
  private readonly states = cacheOf<NodeState>(2 * MOST.drawn);
  private readonly topologyEdges = new WeakMap<NodeState, TopologyEdge[]>();
  private readonly timelines = cacheOf<Timeline>(2);

  constructor(private readonly source: Source) {}

  async picture(question: Question): Promise<MomentPicture> {
    const { source } = this;
    const opened = await this.open(question);
    const { archive } = opened;
    const drawn = opened.drawn.map((node) => this.drawn(node, opened));
    const { omitted, ...graph } = graphOf(
      drawn,
      opened.subjects,
      (name) => source.overview.nodes.has(name) || !!archive.logOf(name),
    );
    const alarms = drawn.flatMap(({ name, presence, alarms }) =>
      presence === 'running' ? alarms.map((alarm) => alarmLineOf({ ...alarm, node: name })) : [],
    );
    const doubts = drawn.flatMap(({ condition, note }) => (condition === 'unknown' && note) || []);
    const more = omitted + opened.omitted;
    const ends = opened.drawn.map((node) => archive.logOf(node)?.end?.time ?? 0);
    const to = Math.max(source.status.endTime, ...ends);
    return {
      ...graph,
      span: { from: Math.min(source.startTime, archive.startTime, to), to },
      alarms: some(alarms.sort(inAlarmOrder), MOST.alarms),
      notes: [...(more > 0 ? [`${more} more peers are not drawn.`] : []), ...doubts.slice(0, MOST.notes)],
    };
  }

  async node({
    find,
    actor,
    ...question
  }: Question & { node: string; find?: string; actor?: string }): Promise<NodeDetail> {
    const opened = await this.open(question);
    const state = this.stateAt(question.node, opened);
    const matches = matcher(find);
    const actors = state
      .actors()
      .filter(({ kind, id, state }) => `${kind}/${id}` === actor || matches(kind, id, state));
    const named = actors.find(({ kind, id }, index) => index >= MOST.actors && `${kind}/${id}` === actor);
    const views = VIEWS.map((name) => {
      const rows = state.view(name).flatMap((row) => (matches(JSON.stringify(Object.values(row))) ? { ...row } : []));
      return { name, ...some(rows, MOST.rows) };
    });
    const seen = this.drawn(question.node, opened);
    const isLastKnown = seen.presence !== 'running';
    const fate = opened.at === undefined ? this.source.overview.fateOf(question.node) : undefined;
    return {
      health: healthOf(seen),
      isLastKnown,
      note:
        isLastKnown || state.condition === 'unknown'
          ? [fate, state.note].filter(Boolean).join(' ') || undefined
          : undefined,
      actors: some(named ? actors.with(MOST.actors - 1, named) : actors, MOST.actors),
      views: views.filter(({ total }) => total > 0),
    };
  }

  async ladder(setting: Setting, start: number): Promise<Ladder> {
    return this.timelineOf((await this.open(setting)).archive, setting).ladder(start);
  }

  async record(node: string, seq: number, question: Question = {}): Promise<RecordDetail> {
    const { archive } = await this.open({ ...question, node });
    const entry = logOf(archive, node, question.from ?? question.at).entry(seq);
    if (entry?.record.seq !== seq) throw new NotFoundError(`${node}’s log has no record ${seq} in this time.`);
    return recordDetail(archive, entry);
  }

  /** Those that were asked for and their peers, each with its whole group. */
  private async open(question: Question): Promise<Opened> {
    const { source } = this;
    const [{ overview }, window] = [source, windowOf(question)];
    const asked = [...(question.lanes ?? []), question.node ?? []].flat();
    const seeds = asked.length > 0 ? asked : [...overview.nodes.keys()].sort(inNameOrder).slice(0, 1);
    const chosen = new Set(seeds.flatMap((node) => [node, ...overview.withMembers(node)]));
    const own = new Set(chosen);
    const first = await source.recordsOf([...chosen], window);
    const peers = [...chosen].flatMap((node) => {
      const { config } = first.logOf(node, window.until) ?? {};
      return [...(config?.peers ?? []), ...(config?.lmp?.neighbors ?? [])].map(({ name }) =>
        overview.nodeCalled(name, config),
      );
    });
    const others = [...new Set(peers)].filter((node) => overview.nodes.has(node)).sort(inNameOrder);
    for (const node of others) {
      const more = overview.withMembers(node).filter((each) => !chosen.has(each));
      if (chosen.size + more.length <= MOST.drawn) for (const each of more) chosen.add(each);
    }
    const archive = await source.recordsOf([...chosen], window);
    if (question.node !== undefined) logOf(archive, question.node);
    return {
      ...question,
      at: question.at ?? question.to,
      archive,
      drawn: [...chosen].filter((node) => archive.logOf(node)).sort(inNameOrder),
      // A PE without bundles is seen with those of its peers.
      subjects: seeds.some((node) => overview.groupsOf(node).length > 0) ? own : chosen,
      omitted: others.filter((node) => !chosen.has(node)).length,
      healths: cacheOf(MOST.rows),
    };
  }

  private healthAt(node: string, opened: Opened): NodeHealth | undefined {
    const { archive, healths } = opened;
    const read = (time = this.timeOn(node, opened)): NodeHealth =>
      nodeHealthOf(archive, logOf(archive, node, time), time);
    return archive.logOf(node) && healths.memo(node, { context: () => read() });
  }

  /** A quiet node writes nothing, so after its last record it takes the account or a neighbour to show that it runs. */
  private presenceOf(health: NodeHealth, opened: Opened): Drawn['presence'] {
    const { name, condition, hears } = health;
    if (isSilent(health, (far) => this.healthAt(far, opened))) return 'silent';
    if (condition !== 'last-known') return 'running';
    const time = this.timeOn(name, opened);
    const { state, since } = this.source.overview.nodes.get(name) ?? {};
    if (time >= (opened.archive.logOf(name)?.end?.time ?? 0)) {
      if (state === 'running' || time < Date.parse(since ?? '')) return 'running';
      if (state === 'dead' || state === 'stopped') return 'silent';
    }
    const isVouchedFor = (far: string): boolean => {
      const theirs = opened.drawn.includes(far) ? this.healthAt(far, opened) : undefined;
      return theirs?.condition === 'running' && theirs.hears.get(name) === true;
    };
    return [...hears.keys()].some(isVouchedFor) ? 'running' : 'doubtful';
  }

  private drawn(node: string, opened: Opened): Drawn {
    const state = this.stateAt(node, opened);
    const { condition, note, config } = state;
    const { overview } = this.source;
    const topologyEdges =
      this.topologyEdges.get(state) ?? topologyEdgesOf(state, (name) => overview.nodeCalled(name, config));
    this.topologyEdges.set(state, topologyEdges);
    const seen = { ...(this.healthAt(node, opened) as NodeHealth), condition, note };
    return { ...seen, routerId: config?.routerId, topologyEdges, presence: this.presenceOf(seen, opened) };
  }

  private timelineOf(archive: Archive, { lanes, from, to }: Setting): Timeline {
    const ends = lanes.map((node) => archive.logOf(node, to)?.entryAt(to + SKEW_MS)?.record.seq);
    return this.timelines.memo(JSON.stringify([lanes, from, to, ends]), {
      context: () => new Timeline(archive, { lanes, from, to }),
    });
  }

  /** What a node's own clock showed at the moment of a question. */
  private timeOn(node: string, { archive, at = THE_END, lanes, from, to }: Opened): number {
    const isInTimeline = at !== THE_END && lanes && from !== undefined && to !== undefined;
    return isInTimeline ? this.timelineOf(archive, { lanes, from, to }).timeOn(node, at) : at;
  }

  private stateAt(node: string, opened: Opened): NodeState {
    const time = this.timeOn(node, opened);
    const log = logOf(opened.archive, node, time);
    const { seq = 0, time: last } = log.entryAt(time)?.record ?? {};
    const isLatest = log.entry(seq + 1) === undefined;
    // A peer's name is resolved by its log, which may come later.
    const key = JSON.stringify([node, log.logId, seq, last === time, isLatest, this.source.overview.nodes.size]);
    return this.states.memo(key, { context: () => stateOrExcuse(log, time) });
  }
}

function logOf(archive: Archive, node: string, time?: number): NodeLog {
  const log = archive.logOf(node, time);
  if (!log) throw new NotFoundError(`There is no log of ${node}.`);
  return log;
}
