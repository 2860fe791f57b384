import type { CircuitDetail, CircuitMonth } from '@belay/console-api';
import type { VNode } from 'preact';
import { useAnswer } from '../answer';
import { IncidentItems } from '../lists/incidents';
import { Count, Nothing, Panel } from '../parts';
import { linkTo, type Place, queryOf } from '../place';
import { dayAndClock, dayAndSecond, STATE_WORDS } from '../wording';

function monthAfter(month: string, step: number): Date {
  const [year = 0, number = 0] = month.split('-').map(Number);
  return new Date(Date.UTC(year, number - 1 + step));
}

const nameOf = (month: Date): string => month.toLocaleString('en', { month: 'long', year: 'numeric', timeZone: 'UTC' });

/** However short an outage was, it is drawn wide enough to see. */
function Timeline({
  since,
  until,
  inService,
  availability,
  times,
  stretches,
}: NonNullable<CircuitMonth['account']>): VNode {
  const percent = (ms: number): string => `${(100 * ms) / (until - since)}%`;
  const base = times.some(({ kind }) => kind === 'protected') ? 'protected' : 'unknown';
  const summary = times.map(({ kind, length }) => `${STATE_WORDS[kind]} ${length}`).join(', ');
  return (
    <div class="month">
      <dl>
        <div class="availability">
          <dt>Availability</dt>
          <dd>{availability}</dd>
        </div>
        {times.map(({ kind, length }) => (
          <div class={kind}>
            <dt>{STATE_WORDS[kind]}</dt>
            <dd>{length}</dd>
          </div>
        ))}
      </dl>
      <div class="timeline" role="img" aria-label={summary} title="Not in service">
        {inService.map(([from, to]) => (
          <b
            class={base}
            style={{ left: percent(from - since), width: percent(to - from) }}
            title={STATE_WORDS[base]}
          />
        ))}
        {stretches.map(({ kind, from, lengthMs, length }) => (
          <i
            class={kind}
            style={{ left: `min(${percent(from - since)}, 100% - 3px)`, width: percent(lengthMs) }}
            title={`${STATE_WORDS[kind]} for ${length} from ${dayAndClock(from)}`}
          />
        ))}
      </div>
      <div class="axis">
        <time>{dayAndSecond(since)}</time>
        <time>{dayAndSecond(until)} UTC</time>
      </div>
    </div>
  );
}

interface Props {
  detail: CircuitDetail;
  place: Place;
  asking: { everyMs?: number; version: string };
}

export function Month({ detail: { key, customer }, place, asking }: Props): VNode {
  const answer = useAnswer<CircuitMonth>(
    'month',
    { circuit: key, month: place.month },
    { ...asking, subject: place.month },
  );
  if (!answer.value) return <Panel title="Month" answer={answer} />;
  const { month, account, incidents, changes } = answer.value;
  const step = (by: number, text: string): VNode => (
    <a href={linkTo({ ...place, month: monthAfter(month, by).toISOString().slice(0, 7) })}>{text}</a>
  );
  const aside = (
    <>
      {step(-1, '‹ Earlier')}
      {step(1, 'Later ›')}
      {customer && account && <a href={`api/console/report?${queryOf({ customer, month })}`}>Report for {customer}</a>}
    </>
  );
  const ofIncidents = { ...answer, value: incidents };
  const ofChanges = { ...answer, value: changes };
  return (
    <>
      <Panel title={nameOf(monthAfter(month, 0))} name="Month" aside={aside} answer={answer}>
        {account ? <Timeline {...account} /> : <p class="empty">Nothing shows that it was in service in this month.</p>}
      </Panel>
      <div class="halves">
        <Panel title="Outages" aside={<Count of={ofIncidents} />}>
          <div class="scrolled">
            <IncidentItems incidents={incidents.rows} />
          </div>
          <Nothing of={ofIncidents} />
        </Panel>
        <Panel title="Changes" aside={<Count of={ofChanges} />}>
          <div class="scrolled" tabIndex={changes.total > 0 ? 0 : undefined}>
            {changes.rows.map(({ time, text }) => (
              <p class="item">
                <span>{text}</span>
                <time>{dayAndClock(time)}</time>
              </p>
            ))}
          </div>
          <Nothing of={ofChanges} />
        </Panel>
      </div>
    </>
  );
}
