import type { Field, RecordDetail } from '@belay/console-api';
import type { VNode } from 'preact';
import { useAnswer } from '../answer';
import { linkTo, type Place, placeOfRecord } from '../place';
import { clock, offset } from '../wording';

function Fields({ fields }: { fields: Field[] }): VNode {
  return (
    <ul class="fields">
      {fields.map(({ name, value, fields: inner }) => (
        <li>
          <span>{name}</span> {value}
          {inner && <Fields fields={inner} />}
        </li>
      ))}
    </ul>
  );
}

function dump(hex: string): string {
  const lines = hex.match(/.{1,32}/g) ?? [];
  return lines
    .map((line, row) => `${(row * 16).toString(16).padStart(4, '0')} ${line.replace(/../g, ' $&')}`)
    .join('\n');
}

/** The causes come next, and are what is looked for most. */
const FIRST_LINES = 3;

const Lines = ({ lines }: { lines: string[] }): VNode => (
  <ul class="lines">
    {lines.map((line) => (
      <li>{line}</li>
    ))}
  </ul>
);

function Body({ detail, place }: { detail: RecordDetail; place: Place }): VNode {
  const { lines, causes, messages, stored } = detail;
  return (
    <>
      <h3>{lines[0]}</h3>
      <Lines lines={lines.slice(1, 1 + FIRST_LINES)} />
      {lines.length > 1 + FIRST_LINES && (
        <details>
          <summary>More changes</summary>
          <Lines lines={lines.slice(1 + FIRST_LINES)} />
        </details>
      )}
      <h3>Caused by</h3>
      {causes.length === 0 && <p>Nothing earlier in the logs.</p>}
      <ol class="causes">
        {causes.map(({ record, earlierMs, text }) => (
          <li>
            <time>{earlierMs !== undefined && offset(-earlierMs)}</time>
            {record ? <a href={linkTo({ ...place, ...placeOfRecord(record, place) })}>{text}</a> : text}
          </li>
        ))}
      </ol>
      {messages.map(({ title, fields, hex }, index) => (
        <details open={index < 3} class="decoded">
          <summary>{title}</summary>
          {hex && <pre class="bytes">{dump(hex)}</pre>}
          <Fields fields={fields} />
        </details>
      ))}
      <details>
        <summary>As stored</summary>
        <pre>{stored.join('\n')}</pre>
      </details>
    </>
  );
}

export function RecordPanel({ place }: { place: Place }): VNode {
  const [, node, seq] = /^(.*):(\d+)$/.exec(place.record ?? '') ?? [];
  const { lanes, from, to, at } = place;
  const { value, error } = useAnswer<RecordDetail>(
    'record',
    { node, seq, lanes, from, to, at: from ? undefined : at },
    { subject: place.record },
  );
  return (
    <section aria-label="Record" class="sheet">
      <header>
        <h2>{value ? `Record ${value.seq} of ${value.node}, ${clock(value.time)}` : 'Record'}</h2>
        <a href={linkTo({ ...place, record: undefined, row: undefined })}>Close</a>
      </header>
      <div class="scrolled record" tabIndex={0}>
        {error && <p role="alert">{error}</p>}
        {value && <Body detail={value} place={place} />}
      </div>
    </section>
  );
}
