import { listOf } from '@belay/actors';
import { type CircuitRow, nodesOfCircuit } from '@belay/circuits';
import { loadCircuit, scalars } from '@belay/config';
import { changeEach, type OwnResult, type Provisioner, type Wish } from '@belay/provisioning';
import { Attempts } from './attempts';
import { type Circuit, circuitReport, type Outcome } from './circuit-report';
import { causeOf, type Cluster } from './cluster';
import type { Statuses } from './node-poll';
import { FINALIZER, oldestFirst, readSpec } from './resources';
import { earlierSuccess, type Report, type Verdict } from './statuses';
import { forEach } from './waiting';

const idOf = ({ metadata, spec }: Circuit): string => String(spec['id'] ?? metadata.name);
const isDeleted = ({ metadata }: Circuit): boolean => metadata.deletionTimestamp !== undefined;
const isFinalized = ({ metadata }: Circuit): boolean => metadata.finalizers?.includes(FINALIZER) ?? false;
const rankOf = (circuit: Circuit): number => (isDeleted(circuit) ? 2 : isFinalized(circuit) ? 0 : 1);

/** For each id, the resource that decides. Of several, the one that has done so goes on until it is deleted. */
function decidersAmong(circuits: readonly Circuit[]): Map<string, Circuit> {
  const deciders = new Map<string, Circuit>();
  for (const circuit of circuits) {
    const other = deciders.get(idOf(circuit));
    if (!other || (rankOf(circuit) - rankOf(other) || oldestFirst(circuit, other)) < 0)
      deciders.set(idOf(circuit), circuit);
  }
  return deciders;
}

/** What a resource asks of the nodes, or the verdict on one that asks nothing. */
function wishOf(resource: Circuit): Wish | Verdict {
  const [id, { id: _, ...settings }] = [idOf(resource), resource.spec];
  if (isDeleted(resource))
    return scalars.circuitId.safeParse(id).data === id
      ? { id }
      : { reason: 'Applied', message: 'No node can have this id.' };
  const circuit = readSpec(settings, () => loadCircuit(id, settings));
  return typeof circuit === 'string' ? { reason: 'Invalid', message: circuit } : { id, circuit };
}

/** What a result means for a resource, of whose earlier nodes the `silent` ones do not answer. */
function outcomeOf(circuit: Circuit, result: OwnResult, silent: string[]): Outcome {
  const before = circuit.status?.nodes ?? [];
  const waiting = (message: string, nodes = before) => ({ reason: 'Waiting', message, nodes }) as const;
  const waitingFor = (nodes: string[]): string => `It waits for an answer from ${listOf(nodes)}.`;
  if ('refusal' in result) {
    if (result.refusal !== 'conflict')
      return { ...waiting(result.message), ...(!isDeleted(circuit) && earlierSuccess(circuit)) };
    // A resource that never made a circuit has none to remove: the one of that id has another owner.
    const reason = isDeleted(circuit) && before.length === 0 ? 'Applied' : 'Refused';
    return { reason, message: result.message, nodes: before };
  }
  if (result.waitsFor.length > 0) return waiting(waitingFor(result.waitsFor));
  if (result.outcome === 'waiting')
    return waiting('A node stopped answering during the change.', [...new Set([...before, ...result.nodes])]);
  if (isDeleted(circuit) && silent.length > 0) return waiting(waitingFor(silent), silent);
  return { reason: 'Applied', message: 'Its nodes have it.', nodes: silent };
}

/** Makes the nodes hold what the Circuit resources say. Only the deletion of a resource removes a circuit, never its absence. */
export class CircuitReconciler {
  private readonly attempts = new Attempts<Outcome>();
  private statuses: Statuses = new Map();
  private circuits: Circuit[] = [];
  private deciders = new Map<string, Circuit>();

  constructor(
    private readonly cluster: Cluster,
    private readonly provisioner: Provisioner,
    private readonly term: AbortSignal,
  ) {}

  /** Resolves to whether it asked anything of the nodes. */
  async apply(resources: readonly Circuit[], statuses: Statuses): Promise<boolean> {
    this.attempts.keepOnly(resources);
    this.followNodes(statuses);
    await this.addFinalizers(resources.filter((circuit) => !isDeleted(circuit) || isFinalized(circuit)));
    const due = [...this.deciders.values()].filter((circuit) => isFinalized(circuit) && this.attempts.isDue(circuit));
    const wishes = await this.wishesOf(due.sort(oldestFirst));
    const options = { owner: 'kubernetes', by: 'Kubernetes', precondition: () => !this.term.aborted } as const;
    const results = await changeEach(this.provisioner, [...wishes.values()], options);
    for (const [circuit, wish] of wishes) this.record(circuit, wish, results.get(wish.id) as OwnResult);
    await this.removeFinalizers();
    return wishes.size > 0;
  }

  /** For the resources that `apply` was last given. */
  reports(states: ReadonlyMap<string, CircuitRow>): Report[] {
    return this.circuits.flatMap((circuit) => {
      const [id, outcome] = [idOf(circuit), this.attempts.outcomeOf(circuit)];
      const decider = this.deciders.get(id) as Circuit;
      if (decider === circuit) return outcome ? circuitReport(circuit, outcome, states.get(id)) : [];
      const message = `The Circuit ${decider.metadata.name} has the id ${id} too. Delete one of them.`;
      return circuitReport(circuit, { reason: 'Duplicate', message, nodes: [] });
    });
  }

  orphansAmong(states: ReadonlyMap<string, CircuitRow>): string[] {
    return [...states.keys()].filter((id) => !this.deciders.has(id));
  }

  /** A node that has come back may have an old disk or none. One with a new revision may take what it refused. */
  private followNodes(statuses: Statuses): void {
    const [returned, revised] = [new Set<string>(), new Set<string>()];
    for (const [node, { status }] of statuses) {
      const before = this.statuses.get(node)?.status;
      if (status && (status.boot !== before?.boot || status.seq < before.seq)) returned.add(node);
      if (status?.revision !== before?.revision) revised.add(node);
    }
    this.statuses = statuses;
    if (returned.size + revised.size === 0) return;
    this.attempts.makeDue(({ reason, nodes, wanted }) =>
      [...nodes, ...(wanted ? nodesOfCircuit(wanted) : [])].some(
        (node) => returned.has(node) || (reason !== 'Applied' && revised.has(node)),
      ),
    );
  }

  /** No circuit is made before its resource has the finalizer, or a deletion could go unseen. */
  private async addFinalizers(circuits: readonly Circuit[]): Promise<void> {
    const written = new Map<Circuit, Circuit | undefined>();
    const lacking = [...decidersAmong(circuits).values()].filter((circuit) => !isFinalized(circuit));
    await forEach(lacking, this.term, async (circuit) => {
      const finalizers = [...(circuit.metadata.finalizers ?? []), FINALIZER];
      written.set(circuit, await this.cluster.setFinalizers('Circuit', circuit, finalizers));
    });
    this.circuits = circuits.map((circuit) => written.get(circuit) ?? circuit);
    this.deciders = decidersAmong(this.circuits);
  }

  /** A deleted resource goes once its circuit has, or once another resource has taken that over. */
  private async removeFinalizers(): Promise<void> {
    const isOver = (circuit: Circuit): boolean => {
      const decider = this.deciders.get(idOf(circuit)) as Circuit;
      return decider === circuit ? this.attempts.outcomeOf(circuit)?.reason === 'Applied' : isFinalized(decider);
    };
    const over = new Set(this.circuits.filter((circuit) => isDeleted(circuit) && isOver(circuit)));
    await forEach([...over], this.term, (circuit) => {
      const others = (circuit.metadata.finalizers ?? []).filter((name) => name !== FINALIZER);
      return this.cluster.setFinalizers('Circuit', circuit, others);
    });
    this.circuits = this.circuits.filter((circuit) => !over.has(circuit));
  }

  /** Settles the resources that ask nothing of the nodes, and leaves them out. */
  private async wishesOf(due: readonly Circuit[]): Promise<Map<Circuit, Wish>> {
    const wishes = new Map<Circuit, Wish>();
    const exemption = due.some(isDeleted) ? await this.whyNothingIsRemoved() : undefined;
    for (const resource of due) {
      const wish = (isDeleted(resource) && exemption) || wishOf(resource);
      if ('id' in wish) wishes.set(resource, wish);
      else this.attempts.record(resource, { ...wish, nodes: resource.status?.nodes ?? [] }, wish.reason !== 'Waiting');
    }
    return wishes;
  }

  /** Deleting a namespace or a CRD deletes every Circuit, and is no order to cut every customer off. */
  private async whyNothingIsRemoved(): Promise<Verdict | undefined> {
    try {
      if (!(await this.cluster.isDeletingAll('Circuit'))) return undefined;
      const message = 'The namespace or the CRD is being deleted, so the nodes keep their circuits.';
      this.cluster.warn(message);
      return { reason: 'Applied', message };
    } catch (error) {
      return {
        reason: 'Waiting',
        message: `Cannot tell whether the namespace or the CRD is being deleted: ${causeOf(error)}`,
      };
    }
  }

  private record(resource: Circuit, { circuit }: Wish, result: OwnResult): void {
    const silent = (resource.status?.nodes ?? []).filter((node) => !this.statuses.get(node)?.status);
    const outcome = outcomeOf(resource, result, silent);
    const isDone = 'outcome' in result && outcome.reason === 'Applied';
    // A lightpath does not name the node at which it ends.
    const holders = !isDone || !circuit ? [] : circuit.lightpath ? result.nodes : nodesOfCircuit(circuit);
    const nodes = [...new Set([...outcome.nodes, ...holders])].sort();
    this.attempts.record(resource, { ...outcome, nodes, wanted: circuit }, isDone);
  }
}
