import type { NodeDetail } from '@belay/console-api';
import type { VNode } from 'preact';
import type { Answer } from '../answer';
import { Panel, Role, Table } from '../parts';
import { exactly, linkTo, type Move, type Place } from '../place';
import { dayAndClock, someOf } from '../wording';

const VIEWS: Record<string, [title: string, ...columns: string[]]> = {
  mlacp: ['Bundles', 'bundle', 'group', 'circuit', 'customer', 'role'],
  pw: ['Pseudowires', 'service', 'peer', 'pwId', 'customer', 'role'],
  iccp: ['ICCP', 'group', 'peer', 'senderName', 'state', 'applications'],
  ldp: ['LDP', 'peer', 'state'],
  bfd: ['BFD', 'peer', 'state'],
  lmp: ['LMP', 'neighbor', 'controlChannels', 'teLinks'],
  faults: ['Guilty spans', 'teLink', 'dataLinks', 'upstream', 'downstream'],
  alarms: ['Alarms', 'severity', 'code', 'subject'],
};

function cellText(value: unknown): string {
  if (Array.isArray(value)) return value.map(cellText).join(', ');
  if (typeof value !== 'object' || value === null) return String(value ?? '');
  if ('id' in value && 'state' in value) return `${value.id} ${value.state}`;
  return cellText(Object.entries(value).map((entry) => entry.join(' ')));
}

const heading = (key: string): string => key.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);

function View({
  name,
  rows,
  total,
  isLastKnown,
  node,
}: NodeDetail['views'][number] & { isLastKnown: boolean; node: string }): VNode {
  const [title = name, ...wanted] = VIEWS[name] ?? [];
  const columns = [...wanted, 'reason', 'since'].filter((key) => rows.some((row) => cellText(row[key]) !== ''));
  const cellOf = (key: string, text: string): VNode | string => {
    if ((key === 'bundle' || key === 'service' || key === 'circuit') && text)
      return <a href={linkTo({ q: `${exactly(text)} ${exactly(node)}` })}>{text}</a>;
    if (key === 'role' || key === 'state') return <Role role={text} isLastKnown={isLastKnown} />;
    return key === 'since' && text ? <time>{dayAndClock(text).replace(' UTC', '')}</time> : text;
  };
  return (
    <Table columns={columns.map(heading)} caption={[title, ' ', <small>{someOf(rows.length, total)}</small>]}>
      {rows.map((row) => (
        <tr>
          {columns.map((key) => (
            <td class={key === 'since' ? 'tight' : `of-${key}`} data-label={heading(key)}>
              {cellOf(key, cellText(row[key]))}
            </td>
          ))}
        </tr>
      ))}
    </Table>
  );
}

export function NodePanel({ answer, place, move }: { answer: Answer<NodeDetail>; place: Place; move: Move }): VNode {
  const order = Object.keys(VIEWS);
  const { views, isLastKnown = false, note } = answer.value ?? {};
  const filter = (
    <input
      type="search"
      placeholder="Filter rows and actors"
      aria-label="Filter rows and actors"
      value={place.find ?? ''}
      onInput={({ currentTarget }) => move({ find: currentTarget.value })}
    />
  );
  const title = `What ${place.node} ${isLastKnown ? 'last knew' : 'knows'}`;
  return (
    <Panel title={title} name="Node" class={`views ${isLastKnown ? 'quiet' : ''}`} aside={filter} answer={answer}>
      {views
        ?.toSorted((one, other) => order.indexOf(one.name) - order.indexOf(other.name))
        .map((view) => (
          <View key={view.name} {...view} isLastKnown={isLastKnown} node={place.node ?? ''} />
        ))}
      {views?.length === 0 && <p class="empty">{note ?? 'No row matches.'}</p>}
    </Panel>
  );
}
