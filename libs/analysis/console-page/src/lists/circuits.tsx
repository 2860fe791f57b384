import { type CircuitLine, type CircuitList, DOES_NOT_RUN, type GroupList, STATES } from '@belay/console-api';
import type { VNode } from 'preact';
import { type Answer, useAnswer } from '../answer';
import { Count, Nothing, Pager, Panel, StateBadge, Table } from '../parts';
import { exactly, linkTo, type PageProps, type Place } from '../place';
import { dayAndSecond, figure, STATE_WORDS } from '../wording';
import { Alarms } from './alarms';
import { NodeLink } from './groups';
import { Incidents } from './incidents';

const BESIDE = { rows: 5, nodes: 12 };

function Counts({ answer: { value, freshness }, place }: { answer: Answer<CircuitList>; place: Place }): VNode {
  const isKnown =
    freshness?.mode === 'live' || freshness?.mode === 'replay' || Object.values(value?.counts ?? {}).some(Boolean);
  return (
    <nav class="counts" aria-label="Circuits by state">
      {STATES.map((state) => {
        const [count, isChosen] = [isKnown ? value?.counts[state] : undefined, place.state === state];
        const link = linkTo({ ...place, state: isChosen ? undefined : state, page: undefined });
        return (
          <a href={link} class={count ? state : 'none'} aria-current={isChosen}>
            <b>{count === undefined ? '–' : figure(count)}</b> {STATE_WORDS[state]}
          </a>
        );
      })}
    </nav>
  );
}

function Row({ line, isFirst, q }: { line: CircuitLine; isFirst: boolean; q?: string }): VNode {
  const { key, circuit, customer, description, state, reason, since, nodes } = line;
  const isExact = circuit.toLowerCase() === q?.trim().toLowerCase();
  return (
    <tr>
      <td class="tight">
        <StateBadge state={state} />
      </td>
      <td class="name">
        <a class={`result ${isExact ? 'exact' : ''}`} href={linkTo({ circuit: key })} tabIndex={isFirst ? 0 : -1}>
          {circuit}
        </a>
        <small>{nodes.join(', ')}</small>
      </td>
      <td class="name whose">
        {customer}
        {description && <small>{description}</small>}
      </td>
      <td class="reason">{reason}</td>
      <td class="tight" data-label="since">
        <time>{dayAndSecond(since)}</time>
      </td>
    </tr>
  );
}

/** The nodes that were searched for, or else those that do not run. */
function Nodes({ place, everyMs }: PageProps): VNode | null {
  const q = place.q?.trim();
  const answer = useAnswer<GroupList>('groups', { q: q || DOES_NOT_RUN }, { everyMs: everyMs && 2 * everyMs });
  const all = new Map(answer.value?.rows.flatMap(({ nodes }) => nodes.map((node) => [node.name, node] as const)));
  const isExact = (name: string): boolean => [name, exactly(name), all.get(name)?.address].includes(q);
  const nodes = [...all.values()].filter(({ state }) => q || state !== 'running');
  const shown = nodes.sort((a, b) => Number(isExact(b.name)) - Number(isExact(a.name))).slice(0, BESIDE.nodes);
  if (shown.length === 0) return <span hidden aria-busy={answer.isBusy} />;
  const aside = (
    <a href={linkTo({ ...place, view: 'nodes', q: q || DOES_NOT_RUN, page: undefined })}>
      All {q ? 'that match' : figure(answer.value?.silentCount ?? 0)}
    </a>
  );
  return (
    <Panel title={q ? 'Nodes' : 'Nodes that do not run'} aside={aside} answer={answer}>
      <div class="chips">
        {shown.map((node, index) => (
          <NodeLink node={node} place={place} isFirst={index === 0} isExact={isExact(node.name)} />
        ))}
      </div>
    </Panel>
  );
}

export function CircuitsPage(props: PageProps): VNode {
  const { place, everyMs } = props;
  const { q, state, page } = place;
  const answer = useAnswer<CircuitList>('circuits', { q, state, page }, { everyMs });
  const { rows = [] } = answer.value ?? {};
  return (
    <>
      <Counts answer={answer} place={place} />
      <div class="beside">
        <Panel title="Circuits" aside={<Count of={answer} />} answer={answer}>
          {rows.length > 0 && (
            <Table columns={['State', 'Circuit', 'Customer', 'Why', 'Since (UTC)']}>
              {rows.map((line, index) => (
                <Row key={line.key} line={line} isFirst={index === 0} q={q} />
              ))}
            </Table>
          )}
          <Nothing of={answer} q={q} />
          <Pager list={answer.value} place={place} />
        </Panel>
        <div class="stack">
          <Nodes {...props} />
          <Alarms {...props} most={BESIDE.rows} />
          <Incidents {...props} most={BESIDE.rows} />
        </div>
      </div>
    </>
  );
}
