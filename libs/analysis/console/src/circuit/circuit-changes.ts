import type { CircuitChange } from '@belay/console-api';
import type { Row } from '@belay/control';
import { type Heading, type ListedCircuit, rootText, type Span } from '@belay/timeline';
import type { Past, Source } from '../sources/source';
import { askOnce } from './node-views';

const MOST_NODES = 16;
/** One change makes a revision on each of its nodes, whose clocks differ. */
const AT_ONCE_MS = 30_000;

const ASPECTS: Record<string, (heading: Heading) => string> = {
  customer: ({ customer }) => customer ?? 'none',
  description: ({ description }) => description ?? 'none',
};

function changesAt({ heading, from, outOfService }: Span, before: Span | undefined): CircuitChange[] {
  const texts = Object.entries(ASPECTS).flatMap(([name, of]) =>
    before && of(before.heading) !== of(heading)
      ? `Its ${name} changed from ${of(before.heading)} to ${of(heading)}`
      : [],
  );
  if (outOfService !== before?.outOfService) {
    if (outOfService === 'new') texts.push('It was added');
    else if (outOfService === 'removed') texts.push('It was removed');
    else if (!outOfService) texts.push('It began to forward');
  }
  return texts.map((text) => ({ time: from, text }));
}

/** `rows` are those of `belay show revisions`, node by node. */
function changesIn(rows: readonly Row[]): CircuitChange[] {
  const changes: { time: number; what: string; revisions: Map<unknown, string> }[] = [];
  for (const { node, revision, by, reason, since } of rows) {
    const [time, what, text] = [Date.parse(String(since)), `${by}: ${reason}`, `${revision} of ${node}`];
    const same = changes.find(
      (each) => each.what === what && Math.abs(each.time - time) < AT_ONCE_MS && !each.revisions.has(node),
    );
    if (!same?.revisions.set(node, text)) changes.push({ time, what, revisions: new Map([[node, text]]) });
  }
  return changes.map(({ time, what, revisions }) => ({
    time,
    text: `${what} (revision ${[...revisions.values()].join(', ')})`,
  }));
}

/** What its timeline shows, the commands that moved it, and the revisions of its running nodes that name it. */
export async function changesOf(
  source: Source,
  circuit: ListedCircuit,
  { spans, incidents }: Past,
): Promise<CircuitChange[]> {
  const objects = spans.at(-1)?.heading.objects ?? [];
  const names = new Set([circuit.circuit, ...objects.map((object) => object.slice(object.indexOf('/') + 1))]);
  const isNamedIn = ({ reason }: Row): boolean =>
    String(reason)
      .split(/[\s,:]+/)
      .some((word) => names.has(word));
  const revisions = await Promise.all(
    circuit.nodes.slice(0, MOST_NODES).map((node) => askOnce(source, node, 'revisions')),
  );
  return [
    ...spans.flatMap((span, index) => changesAt(span, spans[index - 1])),
    ...incidents.flatMap(({ root }) =>
      root.type === 'operator' || root.type === 'reload' ? { time: root.time, text: rootText(root) } : [],
    ),
    ...changesIn(revisions.flatMap((rows) => rows ?? []).filter(isNamedIn)),
  ].sort((one, other) => other.time - one.time);
}
