import { loadNode, mismatchesBetween, type NodeConfig } from '@belay/config';
import { versionOfSettings } from '@belay/control';
import { type Answer, answerOf, type Fleet } from '@belay/provisioning';
import { Attempts } from './attempts';
import type { Cluster } from './cluster';
import type { Statuses } from './node-poll';
import { type Condition, FORCE, oldestFirst, readSpec, type Resource } from './resources';
import { conditionOf, earlierSuccess, type Report, type Verdict } from './statuses';
import { forEach } from './waiting';

interface Settings {
  config: NodeConfig;
  /** A configuration file for this node alone. */
  content: string;
  version: string;
  warnings: string[];
}

function settingsOf({ metadata: { name }, spec }: Resource): Settings | string {
  const content = JSON.stringify({ nodes: { [name]: spec } });
  return readSpec(spec, () => {
    const { node, problems } = loadNode({ name, content }, name);
    return {
      config: node,
      content,
      version: versionOfSettings(content),
      warnings: problems.map(({ message }) => message),
    };
  });
}

const isForced = ({ metadata }: Resource): boolean => metadata.annotations?.[FORCE] === String(metadata.generation);

const howToForce = ({ metadata: { name, generation } }: Resource): string =>
  `To force it: kubectl annotate provideredge ${name} --overwrite ${FORCE}=${generation}`;

const namesOther = ({ peers, lmp }: NodeConfig, other: NodeConfig): boolean =>
  peers.some(({ name, address }) => name === other.name || address === other.address) ||
  (lmp?.neighbors.some(({ nodeId }) => nodeId === other.routerId) ?? false);

function readinessOf(answer: Answer | undefined): Omit<Condition, 'type'> {
  if (!answer) return { status: 'Unknown', reason: 'Unreachable', message: 'The node does not answer.' };
  const unready = answer.status?.unready ?? [answer.message];
  return unready.length > 0
    ? { status: 'False', reason: 'NotReady', message: unready.join('; ') }
    : { status: 'True', reason: 'Ready', message: 'The node could take over from its peers.' };
}

/** Gives each node the settings of its ProviderEdge. The node judges them as it does a reload. */
export class EdgeReconciler {
  /** Final from the start: a generation always reads the same. */
  private readonly read = new Attempts<Settings | string>();
  private readonly attempts = new Attempts<Verdict>();
  private mismatches = new Map<Resource, string>();
  private edges: Resource[] = [];

  constructor(
    private readonly cluster: Cluster,
    private readonly fleet: Fleet,
    private readonly term: AbortSignal,
  ) {}

  /** Resolves to whether it asked anything of the nodes. */
  async apply(resources: readonly Resource[], statuses: Statuses): Promise<boolean> {
    const { attempts, read } = this;
    this.edges = resources.toSorted(oldestFirst);
    this.mismatches = new Map();
    for (const kept of [attempts, read]) kept.keepOnly(resources);
    for (const edge of this.edges) if (read.isDue(edge)) read.record(edge, settingsOf(edge), true);
    const due = this.edges.flatMap((edge) => {
      const [settings, answer] = [read.outcomeOf(edge), statuses.get(edge.metadata.name)];
      if (typeof settings !== 'object' || !answer || this.hasTaken(edge, settings, answer)) return [];
      // Settings that were accepted once must start a replaced PE, whatever its peers' resources say by now.
      const mismatch = isForced(edge) || earlierSuccess(edge) ? undefined : this.mismatchOf(edge, settings.config);
      if (mismatch) this.mismatches.set(edge, mismatch);
      return !mismatch && attempts.isDue(edge) ? { edge, settings } : [];
    });
    await forEach(due, this.term, async ({ edge, settings }) =>
      attempts.record(edge, await this.give(edge, settings), false),
    );
    await this.releaseOthers(statuses);
    return due.length > 0;
  }

  /** For the resources that `apply` was last given. */
  reports(statuses: Statuses): Report[] {
    return this.edges.map((resource) => {
      const answer = statuses.get(resource.metadata.name);
      const ready = readinessOf(answer);
      const isNews = (conditionOf(resource, 'Ready')?.status === 'True') !== (ready.status === 'True');
      return {
        resource,
        verdict: this.verdictOn(resource, answer),
        fields: { revision: answer?.status?.revision, build: answer?.status?.build },
        conditions: [{ type: 'Ready', ...ready }],
        notice: isNews
          ? { isWarning: ready.status !== 'True', reason: ready.reason, message: ready.message }
          : undefined,
      };
    });
  }

  private verdictOn(edge: Resource, answer: Answer | undefined): Verdict {
    const [settings, mismatch] = [this.read.outcomeOf(edge) as Settings | string, this.mismatches.get(edge)];
    if (typeof settings === 'string') return { reason: 'Invalid', message: settings };
    if (answer && this.hasTaken(edge, settings, answer))
      return answer.status?.resource?.needsRestart
        ? {
            reason: 'NeedsRestart',
            message: "These settings come in when the gateway restarts. Delete the node's pod.",
          }
        : { reason: 'Applied', message: ['The node runs these settings.', ...settings.warnings].join(' ') };
    if (mismatch) return { reason: 'Mismatch', message: `${mismatch} ${howToForce(edge)}` };
    const waiting = { reason: 'Waiting', message: `It waits for an answer from ${edge.metadata.name}.` } as const;
    const tried = this.attempts.outcomeOf(edge);
    return (tried?.reason === 'Waiting' ? undefined : tried) ?? earlierSuccess(edge) ?? waiting;
  }

  private ownerName(node: string): string {
    return `${this.cluster.namespace}/${node}`;
  }

  private hasTaken({ metadata }: Resource, { version }: Settings, { status }: Answer): boolean {
    return status?.resource?.name === this.ownerName(metadata.name) && status.resource.version === version;
  }

  /** Only the nodes that it names count, and older ones with its router id, so a stranger's mistake holds up no node. */
  private mismatchOf(edge: Resource, config: NodeConfig): string | undefined {
    for (const other of this.edges) {
      const theirs = this.read.outcomeOf(other);
      if (other === edge || typeof theirs !== 'object') continue;
      const isOlderTwin = theirs.config.routerId === config.routerId && oldestFirst(other, edge) < 0;
      const [mismatch] =
        isOlderTwin || namesOther(config, theirs.config) ? mismatchesBetween(theirs.config, config) : [];
      if (mismatch) return mismatch;
    }
    return undefined;
  }

  /** That the node has taken them is learnt from its status. */
  private async give(edge: Resource, { content }: Settings): Promise<Verdict> {
    const { name } = edge.metadata;
    const request = { type: 'settings', resource: this.ownerName(name), content, force: isForced(edge) } as const;
    const {
      ok,
      busy,
      isLost,
      interrupted,
      message,
      warnings = [],
    } = await answerOf(this.fleet, name, request, 'Kubernetes');
    for (const warning of warnings) this.cluster.warn(`${name}: ${warning}`);
    if (ok || busy || isLost) return { reason: 'Waiting', message };
    return interrupted
      ? { reason: 'NeedsForce', message: `${message} ${howToForce(edge)}` }
      : { reason: 'Refused', message };
  }

  /** A node whose resource has gone keeps its settings, and its file may change them again. */
  private async releaseOthers(statuses: Statuses): Promise<void> {
    const named = new Set(this.edges.map(({ metadata }) => metadata.name));
    const owned = [...statuses.values()].filter(
      ({ node, status }) => !named.has(node) && status?.resource?.name === this.ownerName(node),
    );
    await forEach(owned, this.term, ({ node }) =>
      answerOf(this.fleet, node, { type: 'settings', resource: this.ownerName(node) }, 'Kubernetes'),
    );
  }
}
