import type { NodeDetail } from '@belay/console-api';
import type { VNode } from 'preact';
import type { Move, Place } from './place';
import { clock, someOf } from './wording';

const VIEWS: Record<string, [title: string, ...columns: string[]]> = {
  mlacp: ['Bundles', 'bundle', 'group', 'role', 'description'],
  pw: ['Pseudowires', 'service', 'peer', 'pwId', 'role', 'description'],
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

function Table({ name, rows, total }: NodeDetail['views'][number]): VNode {
  const [title = name, ...wanted] = VIEWS[name] ?? [];
  const columns = [...wanted, 'since', 'reason'].filter((key) => rows.some((row) => cellText(row[key]) !== ''));
  return (
    <table>
      <caption>
        {title} <small>{someOf(rows.length, total)}</small>
      </caption>
      <thead>
        <tr>
          {columns.map((key) => (
            <th>{heading(key)}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr>
            {columns.map((key) => (
              <td class={key} data-value={key === 'role' || key === 'state' ? cellText(row[key]) : undefined}>
                {key === 'since' ? clock(cellText(row[key])) : cellText(row[key])}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function NodePanel({ detail, place, move }: { detail?: NodeDetail; place: Place; move: Move }): VNode {
  const order = Object.keys(VIEWS);
  const views = detail?.views.toSorted((one, other) => order.indexOf(one.name) - order.indexOf(other.name));
  return (
    <section aria-label="Node">
      <header>
        <h2>What {place.node} knows</h2>
        <input
          type="search"
          placeholder="Filter rows and actors"
          aria-label="Filter rows and actors"
          value={place.find ?? ''}
          onInput={({ currentTarget }) => move({ find: currentTarget.value })}
        />
      </header>
      <div class="scrolled" tabIndex={0}>
        {views?.map((view) => (
          <Table key={view.name} {...view} />
        ))}
        {views?.length === 0 && <p class="empty">{detail?.note ?? 'No row matches.'}</p>}
      </div>
    </section>
  );
}
