import type { FleetPicture, Health, Ladder, NodeDetail, RecordDetail, Some } from '@belay/console-api';
import { VIEWS } from '@belay/control';
import { NotFoundError, stateOf, type Archive, type NodeLog, type NodeState } from '@belay/forensics';
import { factsOf, healthOf, type Facts } from './facts';
import { graphOf } from './graph';
import { matcher } from './incident-list';
import { Recent } from './recent';
import { recordDetail } from './record-detail';
import { Scene, type Setting } from './scene';
import { THE_END, type Watch } from './watch';

/** Without `at`, the end of the logs. */
export interface Question extends Partial<Setting> {
  at?: number;
  node?: string;
  search?: string;
  find?: string;
  actor?: string;
}

const MOST = { drawn: 16, witnesses: 8, alarms: 100, rows: 100, actors: 300, notes: 3 };
const SEVERITIES = ['critical', 'major', 'minor', 'warning'];
const WORST_FIRST: Health[] = ['silent', 'failed', 'warning', 'ok', 'unknown'];

const some = <Row>(rows: Row[], most: number): Some<Row> => ({ rows: rows.slice(0, most), total: rows.length });

/** A quiet node writes nothing, so a log's end means death only if a neighbour has lost a node that never noticed. */
function isSilent({ name, condition, hears }: Facts, factsOfNode: (node: string) => Facts | undefined): boolean {
  if (condition !== 'last-known') return condition === 'stopped';
  const witnesses = [...hears].filter(([, isHeard]) => isHeard).slice(0, MOST.witnesses);
  return witnesses.some(([far]) => factsOfNode(far)?.hears.get(name) === false);
}

/** Answers the page's questions. Each answer is bounded, however large the fleet and its logs are. */
export class Answers {
  private readonly states = new Recent<NodeState>(4 * MOST.drawn);
  private readonly scenes = new Recent<Scene>(4);

  constructor(readonly watch: Watch) {}

  private get archive(): Archive {
    return this.watch.source.archive;
  }

  fleet(question: Question): FleetPicture {
    const { watch, archive } = this;
    const { source, span } = watch;
    const isPast = question.at !== undefined;
    const known = new Recent<Facts>(Infinity);
    const factsAt = (node: string): Facts | undefined =>
      archive.logOf(node) &&
      known.get(node, () => (isPast ? factsOf(archive, this.stateAt(node, question)) : watch.read(node)));
    const chosen = this.choose(question).flatMap((node) => factsAt(node) ?? []);
    const drawn = chosen.map((facts) => ({ facts, isSilent: isSilent(facts, factsAt) }));
    const { omitted, ...graph } = graphOf(drawn, (name) => archive.logOf(name) !== undefined);
    const nodes = archive.nodes.map((name) => ({ name, health: this.healthNow(name) }));
    const speaking = isPast
      ? drawn.filter((each) => !each.isSilent).map(({ facts }) => facts)
      : nodes.flatMap(({ name, health }) => (health === 'silent' ? [] : (watch.factsOf(name) ?? [])));
    const matches = matcher(question.search);
    const alarms = speaking
      .flatMap(({ name, alarms }) => alarms.map((alarm) => ({ ...alarm, node: name })))
      .filter(({ node, code, message }) => matches(node, code, message))
      .sort(
        (a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) || b.since.localeCompare(a.since),
      );
    const notes = [
      source.trouble?.(),
      ...(source.notes?.() ?? []),
      ...watch.notes,
      nodes.length === 0 && 'No node has written a log yet.',
      drawn.length < nodes.length &&
        `${drawn.length} of ${nodes.length} nodes are drawn${isPast ? ', and only their alarms listed' : ''}. Choose a node to see its neighbours.`,
      omitted > 0 && `${omitted} more peers without logs are not drawn.`,
      ...chosen
        .map(({ name, condition, note }) =>
          condition === 'unknown'
            ? note
            : !isPast && source.isAbsent?.(name) && `${name} is not heard on NATS: this is its last known state.`,
        )
        .filter(Boolean)
        .slice(0, MOST.notes),
    ].flatMap((note) => note || []);
    return {
      ...{ ...graph, nodes, notes, isLive: source.refresh !== undefined },
      span: span.from <= span.to ? span : { from: 0, to: 0 },
      alarms: alarms.slice(0, MOST.alarms),
      alarmCount: alarms.length,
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
      const rows = state.view(name).filter((row) => matches(...Object.values(row)));
      return {
        name,
        ...some(
          rows.map((row) => ({ ...row })),
          MOST.rows,
        ),
      };
    });
    const isDoubtful =
      state.condition !== 'last-known' ||
      isSilent(
        factsOf(this.archive, state),
        (far) => this.archive.logOf(far) && factsOf(this.archive, this.stateAt(far, question)),
      );
    return {
      note: isDoubtful ? state.note : undefined,
      actors: some(named ? actors.with(MOST.actors - 1, named) : actors, MOST.actors),
      views: views.filter(({ total }) => total > 0),
    };
  }

  ladder(setting: Setting, start: number): Ladder {
    return this.sceneOf(setting).ladder(start);
  }

  record(node: string, seq: number, time?: number): RecordDetail {
    const entry = this.logOf(node, time).entry(seq);
    if (!entry) throw new NotFoundError(`${node}’s log has no record ${seq}.`);
    return recordDetail(this.archive, entry);
  }

  private logOf(node: string, time?: number): NodeLog {
    const log = this.archive.logOf(node, time);
    if (!log) throw new NotFoundError(`There is no log of ${node}.`);
    return log;
  }

  private sceneOf({ lanes, from, to }: Setting): Scene {
    const ends = lanes.map((node) => this.archive.logOf(node, to)?.entryAt(to + 60_000)?.record.seq);
    return this.scenes.get(JSON.stringify([lanes, from, to, ends]), () => new Scene(this.archive, { lanes, from, to }));
  }

  private stateAt(node: string, { at = THE_END, lanes, from, to }: Question): NodeState {
    const isInScene = at !== THE_END && lanes && from !== undefined && to !== undefined;
    const time = isInScene ? this.sceneOf({ lanes, from, to }).timeOn(node, at) : at;
    const log = this.logOf(node, time);
    const { seq = 0, time: last } = log.entryAt(time)?.record ?? {};
    const key = JSON.stringify([node, log.logId, seq, last === time, log.entry(seq + 1) === undefined]);
    return this.states.get(key, () => stateOf(log, { time }));
  }

  private healthNow(node: string): Health {
    const { watch } = this;
    const facts = watch.factsOf(node);
    if (facts && isSilent(facts, (far) => watch.factsOf(far))) return 'silent';
    return !facts || watch.source.isAbsent?.(node) ? 'unknown' : healthOf(facts);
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
