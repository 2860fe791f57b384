import type { AlarmList, StandingAlarm } from '@belay/console-api';
import type { VNode } from 'preact';
import { useAnswer } from '../answer';
import { Count, Nothing, Pager, Panel } from '../parts';
import { linkTo, type PageProps, type Place } from '../place';
import { dayAndSecond, figure } from '../wording';

/** `moment` is the one at which they stand, unless that is the present. */
export function AlarmItems({ alarms, moment }: { alarms: StandingAlarm[]; moment?: Place }): VNode {
  return (
    <>
      {alarms.map(({ node, isOfService, id, code, severity, message, since, circuit }, index) => (
        <a
          key={`${node} ${id}`}
          class={`item result ${severity}`}
          tabIndex={index === 0 ? 0 : -1}
          href={linkTo(!isOfService ? { ...moment, node } : circuit ? { circuit } : { view: 'nodes' })}
        >
          <b>{`${node}: ${code}`}</b>
          <span>{message}</span>
          <time>{`${severity} · since ${dayAndSecond(since)}`}</time>
        </a>
      ))}
    </>
  );
}

/** With `most`, only so many, and a link to the rest. */
export function Alarms({ place, everyMs, most }: PageProps & { most?: number }): VNode {
  const answer = useAnswer<AlarmList>('alarms', { q: place.q, page: most ? undefined : place.page }, { everyMs });
  const { rows = [], total = 0, unread = 0 } = answer.value ?? {};
  const all = linkTo({ ...place, view: 'alarms', page: undefined });
  const aside = most && total > most ? <a href={all}>All {figure(total)}</a> : unread === 0 && <Count of={answer} />;
  return (
    <Panel title="Alarms" aside={aside} answer={answer}>
      {unread > 0 && (
        <p class="note">{`The alarms of ${figure(unread)} running ${unread > 1 ? 'nodes' : 'node'} are not known yet.`}</p>
      )}
      <AlarmItems alarms={rows.slice(0, most)} />
      {unread === 0 && <Nothing of={answer} q={place.q} />}
      {!most && <Pager list={answer.value} place={place} />}
    </Panel>
  );
}

export const AlarmsPage = (props: PageProps): VNode => <Alarms {...props} />;
