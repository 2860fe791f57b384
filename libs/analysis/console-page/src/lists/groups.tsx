import { type GroupLine, type GroupList, type NodeLine, STATES } from '@belay/console-api';
import type { VNode } from 'preact';
import { useAnswer } from '../answer';
import { Topology } from '../drawing/topology';
import { Nothing, Pager, Panel } from '../parts';
import { linkTo, momentOf, type PageProps, type Place } from '../place';
import { figure, STATE_WORDS } from '../wording';

const ALARMED: Partial<Record<NodeLine['health'], string>> = { failed: 'alarm', warning: 'warning' };

export function NodeLink(props: { node: NodeLine; place: Place; isFirst: boolean; isExact: boolean }): VNode {
  const { node, place, isFirst, isExact } = props;
  const word = node.state === 'running' ? ALARMED[node.health] : node.state;
  return (
    <a
      class={`chip result ${node.health} ${isExact ? 'exact' : ''}`}
      href={linkTo({ ...momentOf(place), node: node.name })}
      title={[node.address, node.reason].filter(Boolean).join(': ')}
      tabIndex={isFirst ? 0 : -1}
    >
      <b>{node.name}</b> {word && <small>{word}</small>}
    </a>
  );
}

function Card({
  group: { id, nodes, outside, counts },
  place,
  isFirst,
}: {
  group: GroupLine;
  place: Place;
  isFirst: boolean;
}): VNode {
  const states = STATES.filter((state) => counts[state] > 0);
  return (
    <li>
      <small>{id === null ? 'In no group' : `Group ${id}`}</small>
      <div class="chips">
        {nodes.map((node, index) => (
          <NodeLink
            node={node}
            place={place}
            isFirst={isFirst && index === 0}
            isExact={node.name === place.q?.trim()}
          />
        ))}
        {outside.map((name) => (
          <span class="chip unknown">
            <b>{name}</b> <small>no log</small>
          </span>
        ))}
      </div>
      <div class="shares">
        {states.map((state) => (
          <i class={state} style={{ flexGrow: counts[state] }} />
        ))}
      </div>
      <small>
        {states.map((state) => `${figure(counts[state])} ${STATE_WORDS[state]?.toLowerCase()}`).join(', ') ||
          'No circuits'}
      </small>
    </li>
  );
}

export function GroupsPage({ place, everyMs }: PageProps): VNode {
  const answer = useAnswer<GroupList>('groups', { q: place.q, page: place.page }, { everyMs });
  const { rows = [], graph, nodeCount = 0, silentCount = 0 } = answer.value ?? {};
  const aside = nodeCount > 0 && (
    <small>{`${figure(nodeCount)} nodes${silentCount > 0 ? `, ${figure(silentCount)} not running` : ''}`}</small>
  );
  const linkOf = (key: string): string =>
    linkTo({ ...momentOf(place), node: rows.find((each) => each.key === key)?.nodes[0]?.name });
  return (
    <>
      {graph && (
        <Panel title="Circuits between the groups" class="drawn">
          <Topology graph={graph} label="The fleet" linkOf={linkOf} />
        </Panel>
      )}
      <Panel title="Nodes by redundancy group" name="Nodes" aside={aside} answer={answer}>
        <ul class="cards">
          {rows.map((group, index) => (
            <Card key={group.key} group={group} place={place} isFirst={index === 0} />
          ))}
        </ul>
        <Nothing of={answer} q={place.q} />
        <Pager list={answer.value} place={place} />
      </Panel>
    </>
  );
}
