import { type AlarmList, type CircuitDetail, type CircuitEvidence, COUNTERS, type State } from '@belay/console-api';
import type { VNode } from 'preact';
import { type Answer, useAnswer } from '../answer';
import { Legend, Topology } from '../drawing/topology';
import { AlarmItems } from '../lists/alarms';
import { Count, Failure, Panel, Role, StateBadge, Table } from '../parts';
import { exactly, linkTo, type PageProps } from '../place';
import { dayAndSecond, figure, someOf } from '../wording';
import { Month } from './month';

/** The nodes themselves are asked for these, so they are asked for less often than the state, unless that changes. */
const SLOWER = 5;

const MEANINGS: Record<State, string> = {
  protected: 'It is up, and a standby can take over.',
  unprotected: 'It is up, but nothing can take over if it fails.',
  down: 'It carries no traffic.',
  'both-forwarding': 'Two PEs forward it at once, so frames may be doubled or loop.',
  unknown: 'Nothing shows whether it is up and protected.',
};

const nodeLink = (node: string): string => linkTo({ node });

function Verdict({ detail }: { detail: CircuitDetail }): VNode {
  const { circuit, customer, description, state, reason, since, unproven, notes, isRemoved } = detail;
  return (
    <section class={`verdict ${isRemoved ? 'unknown' : state}`} aria-label="State">
      <div class="title">
        <h1>{circuit}</h1>
        {isRemoved ? <span class="badge unknown">Removed</span> : <StateBadge state={state} />}
        {customer && <a href={linkTo({ q: exactly(customer) })}>{customer}</a>}
        {description && <span>{description}</span>}
      </div>
      <p>
        <b>{isRemoved ? 'No node has it any more.' : MEANINGS[state]}</b> <time>Since {dayAndSecond(since)} UTC</time>
      </p>
      {!isRemoved && <p>{reason}</p>}
      {[...(unproven ? [`This rests on signalling alone: ${unproven}.`] : []), ...notes].map((note) => (
        <p class="quiet">{note}</p>
      ))}
    </section>
  );
}

function Evidence({ answer }: { answer: Answer<CircuitEvidence> }): VNode {
  const { rows = [], total = 0 } = answer.value?.evidence ?? {};
  return (
    <Panel
      title="What its nodes say"
      name="Evidence"
      aside={<small>{rows.length < total && someOf(rows.length, total)}</small>}
    >
      {rows.length > 0 && (
        <Table columns={['Node', 'Of', 'Role', 'Why', 'Since (UTC)']}>
          {rows.map(({ node, object, role, reason, since, isLastKnown }) => (
            <tr class={isLastKnown ? 'quiet' : ''}>
              <td class="name">
                <a href={nodeLink(node)}>{node}</a>
              </td>
              <td class="name">{object}</td>
              <td class="tight">
                <Role role={role} isLastKnown={isLastKnown} />
              </td>
              <td class="reason">{reason}</td>
              <td class="tight" data-label="since">
                {since && <time>{dayAndSecond(since)}</time>}
              </td>
            </tr>
          ))}
        </Table>
      )}
    </Panel>
  );
}

function Alarms({ circuit, everyMs }: { circuit: string; everyMs?: number }): VNode | null {
  const answer = useAnswer<AlarmList>('alarms', { circuit }, { everyMs });
  const { rows = [] } = answer.value ?? {};
  if (rows.length === 0) return null;
  return (
    <Panel title="Alarms that concern it or its nodes" name="Alarms" aside={<Count of={answer} />}>
      <div class="scrolled">
        <AlarmItems alarms={rows} />
      </div>
    </Panel>
  );
}

const COUNTER_WORDS = ['Packets in', 'Packets out', 'Bytes in', 'Bytes out', 'Drops'];

function Traffic({ traffic, trafficNote }: CircuitEvidence): VNode {
  return (
    <Panel title="Traffic" class="traffic">
      {trafficNote ? (
        <p class="empty">{trafficNote}</p>
      ) : (
        <Table columns={['Node', 'Of', ...COUNTER_WORDS]}>
          {traffic.map((line) => (
            <tr>
              <td class="name">{line.node}</td>
              <td class="name">{line.object}</td>
              {COUNTERS.map((name, index) => (
                <td class="tight" data-label={COUNTER_WORDS[index]}>
                  {figure(line[name])}
                </td>
              ))}
            </tr>
          ))}
        </Table>
      )}
    </Panel>
  );
}

export function CircuitPage({ place, everyMs }: PageProps): VNode {
  const answer = useAnswer<CircuitDetail>('circuit', { circuit: place.circuit }, { everyMs });
  const detail = answer.value;
  const version = JSON.stringify(detail);
  const asking = { everyMs: everyMs && SLOWER * everyMs, version };
  const present = detail && !detail.isRemoved ? { circuit: detail.key } : undefined;
  const seen = useAnswer<CircuitEvidence>('evidence', present, asking);
  if (!detail) return answer.error ? <Failure of={answer} /> : <p class="empty">Loading…</p>;
  return (
    <>
      <Verdict detail={detail} />
      {present && (
        <Panel title="Path" class="drawn" aside={<Legend />} answer={seen}>
          {seen.value?.pathNote && <p class="note">{seen.value.pathNote}</p>}
          {seen.value && seen.value.path.vertices.length > 0 && (
            <Topology graph={seen.value.path} label="Path" linkOf={nodeLink} />
          )}
        </Panel>
      )}
      <Month detail={detail} place={place} asking={asking} />
      {present && <Alarms circuit={detail.key} everyMs={everyMs} />}
      {present && seen.value && <Evidence answer={seen} />}
      {present && seen.value && <Traffic {...seen.value} />}
    </>
  );
}
